//! Dates in ISO, US and European order. `01/02/2024` is never guessed: its column settles it.

use jiff::civil::Date;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Which comes first in a date that ends with its year.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    DayFirst,
    MonthFirst,
}

impl Order {
    /// The only order in which a date can be read, if there is just one.
    pub(super) fn shown_by(text: &str) -> Option<Self> {
        match [Self::DayFirst, Self::MonthFirst].map(|order| parse(text, order)) {
            [Some(_), None] => Some(Self::DayFirst),
            [None, Some(_)] => Some(Self::MonthFirst),
            _ => None,
        }
    }
}

/// Reads `2024-12-31`, `20241231`, `31.12.2024`, `12/31/24`, `31-Dec-2024` or `Tue, Dec 31, 2024`.
pub(super) fn parse(text: &str, order: Order) -> Option<Date> {
    let runs = |is_part: fn(char) -> bool| {
        text.split(move |letter| !is_part(letter)).filter(|run| !run.is_empty())
    };
    let named = runs(char::is_alphabetic).find_map(|word| {
        let start = word.get(..3)?;
        MONTHS.iter().zip(1..).find(|(name, _)| name.eq_ignore_ascii_case(start)).map(|it| it.1)
    });
    let numbers: Vec<&str> = runs(|letter| letter.is_ascii_digit()).take(4).collect();
    let number = |digits: &str| digits.parse::<i8>().ok();
    let (year, month, day) = match (named, &numbers[..]) {
        (Some(month), &[year, day]) if year.len() == 4 => (year, month, day),
        (Some(month), &[day, year]) => (year, month, day),
        (None, &[all]) if all.len() == 8 => (&all[..4], number(&all[4..6])?, &all[6..]),
        (None, &[year, month, day]) if year.len() == 4 => (year, number(month)?, day),
        (None, &[day, month, year]) if order == Order::DayFirst => (year, number(month)?, day),
        (None, &[month, day, year]) => (year, number(month)?, day),
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year) => year,
        _ => return None,
    };
    Date::new(year, month, number(day)?).ok()
}
