//! The names of streets. They follow from the plan alone, and so use up no random numbers.

const WORDS: [&str; 97] = [
    "Abbey", "Acorn", "Alder", "Amber", "Archer", "Ash", "Aspen", "Baker", "Barley", "Beacon",
    "Beech", "Bell", "Birch", "Bramble", "Brewer", "Brook", "Canal", "Carter", "Castle", "Cedar",
    "Chapel", "Cherry", "Cliff", "Clover", "College", "Cooper", "Crown", "Curlew", "Dale", "Dove",
    "Draper", "Eagle", "Elm", "Falcon", "Fern", "Field", "Finch", "Fletcher", "Forge", "Fountain",
    "Garnet", "Glen", "Granite", "Hawthorn", "Hazel", "Heather", "Hill", "Holly", "Iris", "Ivy",
    "Juniper", "Kestrel", "King", "Lark", "Laurel", "Lilac", "Linden", "Magpie", "Manor", "Maple",
    "Marsh", "Mason", "Meadow", "Myrtle", "Oak", "Osprey", "Otter", "Pearl", "Pine", "Plover",
    "Poplar", "Potter", "Quarry", "Queen", "Raven", "Reed", "Ridge", "Robin", "Rose", "Rowan",
    "Saddler", "Sage", "School", "Slate", "Spring", "Spruce", "Station", "Swan", "Tanner",
    "Temple", "Thistle", "Tower", "Union", "Vine", "Walnut", "Weaver", "Wren",
];
/// For each axis of a district's grid.
const KINDS: [[&str; 5]; 2] =
    [["Street", "Terrace", "Row", "Grove", "Drive"], ["Lane", "Way", "Place", "Walk", "Rise"]];

/// A line of the plan. All its roads have one name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Street {
    /// Of the lattice of main roads, whose rows -1 and 0 are the river's banks.
    Column(i32),
    Row(i32),
    Diagonal(i32),
    /// Of a district's grid.
    Local {
        district: u16,
        axis: u8,
        line: i32,
    },
}

impl Street {
    pub(super) fn name(self) -> String {
        // The count is prime, so that any 97 lines in a row have different words.
        let word = |at: i32| WORDS[(38 * i64::from(at)).rem_euclid(WORDS.len() as i64) as usize];
        match self {
            Self::Column(0) => "Central Avenue".into(),
            Self::Column(x) => {
                format!("{} {} Avenue", if x < 0 { "West" } else { "East" }, ordinal(x.abs()))
            }
            Self::Row(0) => "North Quay".into(),
            Self::Row(-1) => "South Quay".into(),
            Self::Row(y) => format!("{} Road", word(y)),
            Self::Diagonal(at) => format!("{} Boulevard", word(at)),
            Self::Local { district, axis, line } => {
                let kind = KINDS[usize::from(axis)][usize::from(district) % KINDS[0].len()];
                format!("{} {kind}", word(i32::from(district) + 2 * line + i32::from(axis)))
            }
        }
    }
}

fn ordinal(number: i32) -> String {
    let suffix = match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2) => "nd",
        (_, 3) => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}
