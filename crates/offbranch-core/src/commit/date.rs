//! Dates in git's spellings. gix's parser, like git's, guesses where this one refuses.

use std::path::Path;
use std::{env, fs};

use gix::date::Time;
use jiff::civil::{Date, Time as Clock};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp};

use crate::error::{Error, ErrorKind, Result};
use crate::text::shown;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// The names of RFC 2822, with their hours east of Greenwich.
const ZONES: [(&str, i32); 12] = [
    ("z", 0),
    ("ut", 0),
    ("utc", 0),
    ("gmt", 0),
    ("est", -5),
    ("edt", -4),
    ("cst", -6),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

pub(super) fn now() -> Time {
    local(Timestamp::now())
}

/// A date that fixes an instant.
pub(super) fn parse(text: &str) -> Result<Time> {
    absolute(&text.to_ascii_lowercase()).filter(|time| time.seconds >= 0).ok_or_else(|| bad(text))
}

/// The same, or one like `now` and `2 days ago`.
pub(super) fn parse_or_relative(text: &str) -> Result<Time> {
    match relative(&text.to_ascii_lowercase()) {
        Some(time) if time.seconds >= 0 => Ok(time),
        _ => parse(text),
    }
}

fn bad(text: &str) -> Error {
    ErrorKind::BadDate
        .error(format!("{} is not a date from 1970 on", shown(text.as_bytes())))
        .with_hint("write it like '2024-03-31 14:30:00 +0200', or as '@SECONDS +0200'")
}

/// Reads the zone's own file if it can. jiff would first list every zone of the system, which takes
/// as long as a small commit.
fn local_zone() -> TimeZone {
    let path = match env::var("TZ") {
        Ok(name) => {
            let directory = env::var_os("TZDIR").unwrap_or_else(|| "/usr/share/zoneinfo".into());
            Path::new(&directory).join(name.trim_start_matches(':'))
        }
        Err(_) => "/etc/localtime".into(),
    };
    let data = path.is_file().then(|| fs::read(&path).ok()).flatten();
    data.and_then(|data| TimeZone::tzif("local", &data).ok()).unwrap_or_else(TimeZone::system)
}

fn local(instant: Timestamp) -> Time {
    at(instant, local_zone().to_offset(instant))
}

fn at(instant: Timestamp, offset: Offset) -> Time {
    // A commit records whole minutes.
    Time::new(instant.as_second(), offset.seconds() / 60 * 60)
}

fn absolute(text: &str) -> Option<Time> {
    // Mail puts the zone's name in a comment.
    let text = text.split_once('(').filter(|_| text.ends_with(')')).map_or(text, |(date, _)| date);
    let words: Vec<&str> = text.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
    calendar(&words).or_else(|| seconds(&words))
}

fn seconds(words: &[&str]) -> Option<Time> {
    let (digits, offset) = match *words {
        // A lone year is more likely a mistake than a moment in 1970.
        [year] if year.len() == 4 && (year.starts_with("19") || year.starts_with("20")) => {
            return None;
        }
        [digits] => (digits, None),
        [digits, offset] => (digits, Some(zone(offset)?)),
        _ => return None,
    };
    let instant =
        Timestamp::from_second(number(digits.strip_prefix('@').unwrap_or(digits))?).ok()?;
    Some(offset.map_or_else(|| local(instant), |offset| at(instant, offset)))
}

/// The parts of a date, each of which may be given once.
#[derive(Default)]
struct Parts {
    year: Option<i16>,
    month: Option<i8>,
    day: Option<i8>,
    clock: Option<Clock>,
    offset: Option<Offset>,
}

fn calendar(words: &[&str]) -> Option<Time> {
    let mut parts = Parts::default();
    words.iter().try_for_each(|word| parts.read(word))?;
    let date = Date::new(parts.year?, parts.month?, parts.day?).ok()?;
    let moment = date.to_datetime(parts.clock.unwrap_or(Clock::midnight()));
    match parts.offset {
        Some(offset) => Some(at(offset.to_timestamp(moment).ok()?, offset)),
        None => Some(local(local_zone().to_timestamp(moment).ok()?)),
    }
}

impl Parts {
    fn read(&mut self, word: &str) -> Option<()> {
        let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(word);
        if WEEKDAYS.iter().any(abbreviates) {
            Some(())
        } else if let Some(index) = MONTHS.iter().position(abbreviates) {
            once(&mut self.month, index as i8 + 1)
        } else if let Some(offset) = zone(word) {
            once(&mut self.offset, offset)
        } else if let Some((date, clock)) =
            word.split_once('t').filter(|(date, _)| !date.contains(':'))
        {
            self.read_date(date).and_then(|()| self.read_clock(clock))
        } else if word.contains(':') {
            self.read_clock(word)
        } else if word.len() <= 2 {
            once(&mut self.day, number(word)?)
        } else if word.len() == 4 {
            once(&mut self.year, number(word)?)
        } else {
            self.read_date(word)
        }
    }

    fn read_date(&mut self, word: &str) -> Option<()> {
        let separator = word.chars().find(|character| !character.is_ascii_digit());
        let fields: Vec<&str> = word.split(separator.unwrap_or('-')).collect();
        let (year, month, day) = match (separator, &fields[..]) {
            (None, _) if word.len() == 8 => (&word[..4], &word[4..6], &word[6..]),
            (Some('-' | '.' | '/'), &[year, month, day]) if year.len() == 4 => (year, month, day),
            (Some('/'), &[month, day, year]) if year.len() == 4 => (year, month, day),
            (Some('.'), &[day, month, year]) if year.len() == 4 => (year, month, day),
            _ => return None,
        };
        once(&mut self.year, number(year)?)?;
        once(&mut self.month, number(month)?)?;
        once(&mut self.day, number(day)?)
    }

    fn read_clock(&mut self, word: &str) -> Option<()> {
        let end = word.find(|it: char| !it.is_ascii_digit() && it != ':' && it != '.');
        let (clock, suffix) = word.split_at(end.unwrap_or(word.len()));
        if !suffix.is_empty() {
            once(&mut self.offset, zone(suffix)?)?;
        }
        let (clock, fraction) = clock.split_once('.').unwrap_or((clock, ""));
        let (hour, minute, second) = match clock.split(':').collect::<Vec<_>>()[..] {
            _ if fraction.contains([':', '.']) => return None,
            [hour, minute, second] => (hour, minute, second),
            [hour, minute] if fraction.is_empty() => (hour, minute, "0"),
            [digits] if digits.len() == 6 => (&digits[..2], &digits[2..4], &digits[4..]),
            _ => return None,
        };
        once(&mut self.clock, Clock::new(number(hour)?, number(minute)?, number(second)?, 0).ok()?)
    }
}

fn zone(word: &str) -> Option<Offset> {
    if let Some((_, hours)) = ZONES.iter().find(|(name, _)| *name == word) {
        return Offset::from_seconds(hours * 3600).ok();
    }
    let (sign, digits) = match word.split_at_checked(1)? {
        ("+", digits) => (1, digits),
        ("-", digits) => (-1, digits),
        _ => return None,
    };
    let (hours, minutes) = match digits.len() {
        2 => (digits, "0"),
        4 => digits.split_at_checked(2)?,
        5 => digits.split_once(':')?,
        _ => return None,
    };
    let (hours, minutes): (i32, i32) = (number(hours)?, number(minutes)?);
    Offset::from_seconds(sign * (hours * 60 + minutes) * 60)
        .ok()
        .filter(|_| hours < 24 && minutes < 60)
}

fn relative(text: &str) -> Option<Time> {
    let words: Vec<&str> = text.split([' ', '.', ',']).filter(|word| !word.is_empty()).collect();
    let amounts = match &words[..] {
        ["now"] => &[][..],
        ["yesterday"] => &["1", "day"],
        [amounts @ .., "ago"] if !amounts.is_empty() => amounts,
        _ => return None,
    };
    let mut moment = Timestamp::now().to_zoned_datetime(local_zone());
    for amount in amounts.chunks(2) {
        let &[count, unit] = amount else { return None };
        let count = i64::from(number::<u32>(count)?);
        let span = match unit.strip_suffix('s').unwrap_or(unit) {
            "second" => Span::new().try_seconds(count),
            "minute" => Span::new().try_minutes(count),
            "hour" => Span::new().try_hours(count),
            "day" => Span::new().try_hours(count * 24),
            "week" => Span::new().try_hours(count * 24 * 7),
            "month" => Span::new().try_months(count),
            "year" => Span::new().try_years(count),
            _ => return None,
        };
        moment = moment.checked_sub(span.ok()?).ok()?;
    }
    Some(local(moment.timestamp()))
}

fn number<T: std::str::FromStr>(digits: &str) -> Option<T> {
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
}

fn once<T>(part: &mut Option<T>, value: T) -> Option<()> {
    part.replace(value).is_none().then_some(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn every_format_round_trips(seconds in 100_000..4_000_000_000i64, quarters in -48..56i32) {
            let offset = Offset::from_seconds(quarters * 900).unwrap();
            let moment = Timestamp::from_second(seconds).unwrap().to_zoned_datetime(offset.to_time_zone());
            for format in [
                "%s %z", "@%s %z", "%a %b %-d %H:%M:%S %Y %z", "%a, %d %b %Y %H:%M:%S %z",
                "%Y-%m-%dT%H:%M:%S.123%:z", "%Y-%m-%d %H:%M:%S %z", "%Y.%m.%d %H:%M:%S %z",
                "%m/%d/%Y %H:%M:%S %z", "%d.%m.%YT%H:%M:%S%z", "%Y%m%dT%H%M%S%z",
            ] {
                let text = moment.strftime(format).to_string();
                prop_assert_eq!(parse(&text).ok(), Some(Time::new(seconds, quarters * 900)), "{}", text);
            }
        }

        #[test]
        fn junk_is_refused_without_a_panic(text in "[0-9:+./@té z-]{0,24}x") {
            prop_assert!(parse_or_relative(&text).is_err());
            let _ = parse_or_relative(text.trim_end_matches('x'));
        }
    }
}
