//! Parses dates in the formats that git accepts. gix's parser is not used because, like git's, it
//! guesses at input that this one refuses.

use gix::date::Time;
use jiff::civil::{Date, DateTime, Time as Clock};
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp};

use super::zone;
use crate::environment::Environment;
use crate::error::{Error, ErrorKind, Result};
use crate::text::shown;
use crate::warning::{Warning, WarningKind};

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const DATE_FORMATS: [&str; 5] = ["%Y-%m-%d", "%Y.%m.%d", "%Y/%m/%d", "%m/%d/%Y", "%d.%m.%Y"];
const YEAR_2100: i64 = 4_102_444_800;

pub(super) fn now(env: &Environment) -> Time {
    local(env, Timestamp::now())
}

/// Parses an absolute date: a calendar date, or a number of seconds since 1970.
pub(crate) fn parse(text: &str, env: &Environment, warnings: &mut Vec<Warning>) -> Result<Time> {
    let mut lower = text.to_ascii_lowercase();
    // ISO 8601 may have a comma before the fraction, as `date -Ins` does.
    if lower.get(10..11) == Some("t")
        && lower.get(16..17) == Some(":")
        && lower.get(19..20) == Some(",")
    {
        lower.replace_range(19..20, ".");
    }
    // Mail puts the zone's name in a comment.
    let comment = lower.split_once('(').filter(|_| lower.ends_with(')'));
    let date = comment.map_or(&lower[..], |(date, _)| date);
    let words: Vec<&str> = date.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect();
    let time = calendar(&words, env, warnings).or_else(|| seconds(&words, env, warnings));
    time.filter(|time| time.seconds >= 0).ok_or_else(|| bad(text))
}

/// Parses an absolute date, or a relative one such as `now` or `2 days ago`.
pub(crate) fn parse_or_relative(
    text: &str,
    env: &Environment,
    warnings: &mut Vec<Warning>,
) -> Result<Time> {
    match relative(&text.to_ascii_lowercase(), env) {
        Some(time) if time.seconds >= 0 => Ok(time),
        _ => parse(text, env, warnings),
    }
}

fn bad(text: &str) -> Error {
    ErrorKind::BadDate
        .error(format!("{} is not a date from 1970 on", shown(text.as_bytes())))
        .with_hint("write it like '2024-03-31 14:30:00 +0200', or as '@SECONDS +0200'")
}

fn local(env: &Environment, instant: Timestamp) -> Time {
    at(instant, zone::local(env).to_offset(instant))
}

fn at(instant: Timestamp, offset: Offset) -> Time {
    // A commit records the zone's offset in whole minutes.
    Time::new(instant.as_second(), offset.seconds() / 60 * 60)
}

fn seconds(words: &[&str], env: &Environment, warnings: &mut Vec<Warning>) -> Option<Time> {
    let (digits, offset) = match *words {
        // A lone year is more likely a mistake than a moment in 1970.
        [year] if year.len() == 4 && (year.starts_with("19") || year.starts_with("20")) => {
            return None;
        }
        [digits] => (digits, None),
        [digits, offset] => (digits, Some(zone::offset(offset)?)),
        _ => return None,
    };
    let count = number(digits.strip_prefix('@').unwrap_or(digits))?;
    let instant = Timestamp::from_second(count).ok()?;
    if !digits.starts_with('@') && (matches!(digits.len(), 6..=8) || count >= YEAR_2100) {
        let year = instant.strftime("%Y");
        warnings.push(
            WarningKind::AmbiguousDate
                .warning(format!("the date {digits} is read as seconds, which is in {year}"))
                .with_hint("write @SECONDS if that is meant, or else '2024-03-31 14:30'"),
        );
    }
    Some(offset.map_or_else(|| local(env, instant), |offset| at(instant, offset)))
}

/// The parts of a date, each of which may be given once.
#[derive(Default)]
struct Parts<'a> {
    year: Option<i16>,
    month: Option<i8>,
    day: Option<i8>,
    clock: Option<Clock>,
    /// The hour at which the named half of the day starts: 0 for `am`, and 12 for `pm`.
    half_day: Option<i8>,
    zone: Option<&'a str>,
}

fn calendar(words: &[&str], env: &Environment, warnings: &mut Vec<Warning>) -> Option<Time> {
    let mut parts = Parts::default();
    words.iter().try_for_each(|word| parts.read(word))?;
    let clock = match (parts.clock, parts.half_day) {
        (clock, None) => clock.unwrap_or(Clock::midnight()),
        (Some(clock), Some(start)) if (1..=12).contains(&clock.hour()) => {
            clock.with().hour(start + clock.hour() % 12).build().ok()?
        }
        _ => return None,
    };
    let moment = Date::new(parts.year?, parts.month?, parts.day?).ok()?.to_datetime(clock);
    let here = zone::local(env);
    let Some(name) = parts.zone else { return Some(local(env, here.to_timestamp(moment).ok()?)) };

    let as_called_here = instant_called(name, moment, &here);
    let Some(offset) = zone::offset(name) else { return as_called_here.map(|it| local(env, it)) };
    let instant = offset.to_timestamp(moment).ok()?;
    if as_called_here.is_some_and(|other| other != instant) {
        let name = name.to_ascii_uppercase();
        warnings.push(
            WarningKind::AmbiguousDate
                .warning(format!("as in git, {name} means {offset}, and not the local {name}"))
                .with_hint("give the offset as a number, as 'date -R' does"),
        );
    }
    Some(at(instant, offset))
}

/// Returns the instant at which clocks in `zone` show `moment`, provided that the zone's
/// abbreviation at that instant is `name`.
fn instant_called(name: &str, moment: DateTime, zone: &TimeZone) -> Option<Timestamp> {
    let either = zone.to_ambiguous_timestamp(moment);
    let mut instants = [either.earlier(), either.later()].into_iter().flatten();
    instants.find(|&it| zone.to_offset_info(it).abbreviation().eq_ignore_ascii_case(name))
}

impl<'a> Parts<'a> {
    fn read(&mut self, word: &'a str) -> Option<()> {
        let abbreviates = |name: &str| word.len() >= 3 && name.starts_with(word);
        if WEEKDAYS.split(' ').any(abbreviates) {
            Some(())
        } else if let Some(index) = MONTHS.split(' ').position(abbreviates) {
            once(&mut self.month, index as i8 + 1)
        } else if let Some(("am" | "pm", clock)) =
            word.split_at_checked(2).filter(|(_, rest)| rest.is_empty() || rest.contains(':'))
        {
            once(&mut self.half_day, if word.starts_with('a') { 0 } else { 12 })?;
            if clock.is_empty() { Some(()) } else { self.read_clock(clock) }
        } else if !word.starts_with(|first: char| first.is_ascii_digit()) {
            once(&mut self.zone, word)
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
        let formats = DATE_FORMATS.into_iter().chain((word.len() == 8).then_some("%Y%m%d"));
        let mut readings = formats.filter_map(|format| Date::strptime(format, word).ok());
        // jiff would take the 05 of 04/07/05 for the year 5.
        let date = readings.find(|date| date.year() >= 1000)?;
        once(&mut self.year, date.year())?;
        once(&mut self.month, date.month())?;
        once(&mut self.day, date.day())
    }

    fn read_clock(&mut self, word: &'a str) -> Option<()> {
        let end = word.find(|it: char| !it.is_ascii_digit() && it != ':' && it != '.');
        let (clock, suffix) = word.split_at(end.unwrap_or(word.len()));
        match suffix {
            "" => {}
            "am" | "pm" => self.read(suffix)?,
            zone => once(&mut self.zone, zone)?,
        }
        let (clock, fraction) = clock.split_once('.').unwrap_or((clock, ""));
        let format = match (clock.matches(':').count(), clock.len(), fraction) {
            // jiff would move a leap second, which a commit cannot record.
            _ if fraction.contains([':', '.']) || clock.ends_with("60") => return None,
            (2, ..) => "%H:%M:%S",
            (0, 6, _) => "%H%M%S",
            (1, _, "") => "%H:%M",
            (0, 4, "") => "%H%M",
            (0, 2, "") => "%H",
            _ => return None,
        };
        once(&mut self.clock, Clock::strptime(format, clock).ok()?)
    }
}

fn relative(text: &str, env: &Environment) -> Option<Time> {
    let words: Vec<&str> = text.split([' ', '.', ',']).filter(|word| !word.is_empty()).collect();
    let amounts = match &words[..] {
        ["now"] => &[][..],
        ["yesterday"] => &["1", "day"],
        [amounts @ .., "ago"] if !amounts.is_empty() => amounts,
        _ => return None,
    };
    let mut moment = Timestamp::now().to_zoned_datetime(zone::local(env));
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
    Some(local(env, moment.timestamp()))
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
                prop_assert_eq!(parse(&text, &Environment::default(), &mut Vec::new()).ok(), Some(Time::new(seconds, quarters * 900)), "{}", text);
            }
        }

        #[test]
        fn junk_is_refused_without_a_panic(junk in prop::collection::vec(prop::sample::select(Vec::from_iter("0123456789:+./@té z-".chars())), 0..25)) {
            let text = String::from_iter(junk) + "x";
            prop_assert!(parse_or_relative(&text, &Environment::default(), &mut Vec::new()).is_err());
            let _ = parse_or_relative(text.trim_end_matches('x'), &Environment::default(), &mut Vec::new());
        }
    }
}
