//! Steps in plain English.

use offramp_map::{Heading, RoadClass, RoadDetails};

use super::manoeuvre::Manoeuvre;
use super::street::{is_landmark, is_named, is_same};
use super::vocabulary::{Modifier, StepType};

/// Nearly every instruction fits, so it is allocated once.
const USUAL_BYTES: usize = 96;
const COMPASS: [&str; 8] =
    ["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"];

/// What surrounds a manoeuvre.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    /// The road just after its first junction: at a rotary, the ring.
    pub(super) entered: &'a RoadDetails,
    /// Where the signs of the road that it leads onto point.
    pub(super) signs: &'a str,
    /// The road that the next manoeuvre leads onto.
    pub(super) next: Option<&'a RoadDetails>,
}

/// `heading` is `None` for a leg that goes nowhere.
pub(super) fn depart(heading: Option<Heading>, road: &RoadDetails) -> String {
    let point = heading.map(|heading| COMPASS[(heading.degrees() / 45.0).round() as usize % 8]);
    let mut text = Text::new();
    match point {
        Some(point) => text.say(&["Head ", point]),
        None => text.say(&["Start"]),
    }
    text.road(" on ", road);
    text.0
}

pub(super) fn arrive(via: Option<usize>) -> String {
    via.map_or_else(
        || "Arrive at your destination".into(),
        |via| format!("Arrive at via point {via}"),
    )
}

pub(super) fn manoeuvre(manoeuvre: &Manoeuvre<'_>, context: Context<'_>) -> String {
    let Manoeuvre { kind, modifier, from, onto, exit, .. } = *manoeuvre;
    let mut text = Text::new();
    match (kind, modifier.side()) {
        (StepType::Notification, _) => {
            text.ferry(from, onto);
            return text.0;
        }
        (StepType::Roundabout | StepType::Rotary, _) if exit == 0 => {
            text.say(&["Enter the roundabout"]);
            return text.0;
        }
        (StepType::Roundabout, _) => text.exit("the roundabout", exit),
        (StepType::Rotary, _) => text.exit(&context.entered.name, exit),
        (StepType::ExitRoundabout | StepType::ExitRotary, _) => text.say(&["Exit the roundabout"]),
        (StepType::RoundaboutTurn, _) => text.turn("At the roundabout, ", modifier),
        (StepType::EndOfRoad, _) => text.turn("At the end of the road, ", modifier),
        (StepType::NewName, _) if is_landmark(onto) && !is_named(onto) => {
            text.road("Take ", onto);
            return text.0;
        }
        (StepType::NewName, _) => text.say(&["Continue"]),
        (StepType::Fork, Some(side)) => text.say(&["Keep ", side, " at the fork"]),
        (StepType::Merge, Some(side)) => text.say(&["Merge ", side]),
        (StepType::OnRamp, Some(side)) => text.say(&["Take the ramp on the ", side]),
        (StepType::OnRamp, None) => text.say(&["Take the ramp ahead"]),
        (StepType::OffRamp, Some(side)) => text.say(&["Take the exit on the ", side]),
        (StepType::OffRamp, None) => text.say(&["Take the exit ahead"]),
        _ => text.turn("", modifier),
    }
    let preposition = match kind {
        StepType::Continue if modifier == Modifier::UTurn => " on ",
        StepType::Continue => " to stay on ",
        StepType::Fork if is_same(from, onto) => " to stay on ",
        _ => " onto ",
    };
    text.road(preposition, onto);
    if !context.signs.is_empty() && (onto.is_link || kind == StepType::Fork || !is_named(onto)) {
        text.say(&[" toward ", context.signs]);
    } else if let Some(next) = context.next.filter(|next| !is_named(onto) && is_named(next)) {
        text.road(" toward ", next);
    }
    text.0
}

struct Text(String);

impl Text {
    fn new() -> Self {
        Self(String::with_capacity(USUAL_BYTES))
    }

    fn say(&mut self, words: &[&str]) {
        words.iter().for_each(|word| self.0.push_str(word));
    }

    /// Says nothing of a road that has no name, no number and no class worth naming.
    fn road(&mut self, preposition: &str, road: &RoadDetails) {
        match (road.name.as_str(), road.reference.as_str()) {
            ("", "") => description(road).into_iter().for_each(|it| self.say(&[preposition, it])),
            (only, "") | ("", only) => self.say(&[preposition, only]),
            (name, reference) if name.contains(reference) => self.say(&[preposition, name]),
            (name, reference) => self.say(&[preposition, name, " (", reference, ")"]),
        }
    }

    fn turn(&mut self, opening: &str, modifier: Modifier) {
        let words = match modifier {
            Modifier::UTurn => "make a U-turn",
            Modifier::SharpLeft => "turn sharp left",
            Modifier::Left => "turn left",
            Modifier::SlightLeft => "bear left",
            Modifier::Straight => "go straight",
            Modifier::SlightRight => "bear right",
            Modifier::Right => "turn right",
            Modifier::SharpRight => "turn sharp right",
        };
        self.say(&[opening, words]);
        if let Some(initial) = self.0.get_mut(..1) {
            initial.make_ascii_uppercase();
        }
    }

    fn exit(&mut self, ring: &str, exit: u32) {
        const WORDS: [&str; 6] = ["first", "second", "third", "fourth", "fifth", "sixth"];
        match WORDS.get(exit as usize - 1) {
            Some(word) => self.say(&["At ", ring, ", take the ", word, " exit"]),
            None => self.say(&["At ", ring, ", take exit ", &exit.to_string()]),
        }
    }

    fn ferry(&mut self, from: &RoadDetails, onto: &RoadDetails) {
        let vessel = |road: &RoadDetails| match road.class {
            RoadClass::ShuttleTrain => "the shuttle train",
            _ => "the ferry",
        };
        if !onto.class.is_ferry() {
            self.say(&["Leave ", vessel(from)]);
            return self.road(" and continue on ", onto);
        }
        self.say(&[if from.class.is_ferry() { "Change to " } else { "Take " }, vessel(onto)]);
        if is_named(onto) {
            self.road(": ", onto);
        }
    }
}

/// What to call a road that has no name.
fn description(road: &RoadDetails) -> Option<&'static str> {
    Some(match road.class {
        _ if road.is_roundabout => "the roundabout",
        RoadClass::Service => "the service road",
        RoadClass::Alley => "the alley",
        RoadClass::Track => "the track",
        RoadClass::Pedestrian => "the pedestrian street",
        RoadClass::Cycleway => "the cycle path",
        RoadClass::Footway => "the walkway",
        RoadClass::Path | RoadClass::Bridleway => "the path",
        RoadClass::Corridor => "the corridor",
        RoadClass::Steps => "the stairs",
        RoadClass::Elevator => "the lift",
        RoadClass::Platform => "the platform",
        RoadClass::Pier => "the pier",
        RoadClass::Ferry => "the ferry",
        RoadClass::ShuttleTrain => "the shuttle train",
        _ => return None,
    })
}
