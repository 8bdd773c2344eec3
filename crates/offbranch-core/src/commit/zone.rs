//! Time zones: the local one, and those that a date names.

use std::fs;

use jiff::tz::{Offset, TimeZone};

use crate::environment::Environment;

/// The zone abbreviations that git knows, grouped by hours east of Greenwich. Some have another
/// meaning today, but git's meaning is kept.
const NAMES: [(i32, &str); 23] = [
    (-12, "idlw"),
    (-11, "nt"),
    (-10, "cat hst"),
    (-9, "yst hdt"),
    (-8, "pst ydt"),
    (-7, "mst pdt"),
    (-6, "cst mdt"),
    (-5, "est cdt"),
    (-4, "edt"),
    (-3, "ast"),
    (-2, "adt"),
    (-1, "wat"),
    (0, "z ut utc gmt wet"),
    (1, "bst cet met mewt fwt"),
    (2, "cest mest mesz fst eet"),
    (3, "eest"),
    (7, "wast"),
    (8, "cct wadt"),
    (9, "jst"),
    (10, "east gst"),
    (11, "eadt"),
    (12, "nzt nzst idle"),
    (13, "nzdt"),
];

/// Returns the local time zone, read straight from its file where possible. jiff would first list
/// every zone of the system, which takes as long as a small commit.
pub(super) fn local(env: &Environment) -> TimeZone {
    let name = env.variable("TZ").map(|name| name.to_string().trim_start_matches(':').to_owned());
    let directory = env.path("TZDIR").unwrap_or_else(|| "/usr/share/zoneinfo".into());
    let path = name.as_ref().map_or("/etc/localtime".into(), |name| directory.join(name));
    let data = path.is_file().then(|| fs::read(&path).ok()).flatten();
    data.and_then(|data| TimeZone::tzif("local", &data).ok()).unwrap_or_else(|| match name {
        Some(name) => {
            TimeZone::posix(&name).or_else(|_| TimeZone::get(&name)).unwrap_or(TimeZone::UTC)
        }
        None => TimeZone::system(),
    })
}

/// Reads `+02`, `+0200`, `+02:00`, or a name in lower case.
pub(super) fn offset(word: &str) -> Option<Offset> {
    let named = NAMES.iter().find(|(_, names)| names.split(' ').any(|name| name == word));
    if let Some((hours, _)) = named {
        return Offset::from_seconds(hours * 3600).ok();
    }
    let format = match word.len() {
        3 => "%:::z",
        5 => "%z",
        6 => "%:z",
        _ => return None,
    };
    let offset = jiff::fmt::strtime::parse(format, word).ok()?.offset()?;
    (offset.seconds().abs() < 24 * 3600).then_some(offset)
}
