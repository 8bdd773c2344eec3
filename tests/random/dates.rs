//! Random instants, as `git log` and `date` print them, against git's reading.

use std::path::Path;

use fastrand::Rng;

use crate::harness::{Sandbox, lacks, rounds, skip};

const ZONES: [&str; 10] = [
    "UTC",
    "Europe/Berlin",
    "Europe/London",
    "America/New_York",
    "America/Los_Angeles",
    "America/Sao_Paulo",
    "Asia/Kolkata",
    "Asia/Tokyo",
    "Australia/Adelaide",
    "Pacific/Auckland",
];
const LOG_FORMATS: [&str; 6] = ["default", "iso", "iso-strict", "rfc", "raw", "unix"];
/// Every other English locale of glibc prints as one of these does.
const LOCALES: [&str; 9] =
    ["en_US", "en_GB", "en_AU", "en_CA", "en_DK", "en_HK", "en_IN", "en_PH", "en_ZA"];

/// `print` writes the instant `$INSTANT` to stdout.
#[track_caller]
fn check(repo: &Sandbox, rng: &mut Rng, print: &str) {
    let (seconds, zone) = (rng.u64(700_000_000..2_100_000_000), ZONES[rng.usize(..ZONES.len())]);
    let output = repo.sh(&format!(
        r#"export TZ={zone} INSTANT={seconds}; text=$({print}); echo "$text"
           offbranch -q --allow-empty -m x --date "$text" a 2>&1; git log -1 --format=%ad --date=raw offbranch
           GIT_AUTHOR_DATE=$text git var GIT_AUTHOR_IDENT | sed 's/.*> //'"#
    ));
    let [_, ours, gits] = output.lines().collect::<Vec<_>>()[..] else {
        panic!("{zone}: {output}")
    };
    // Git overlooks a PM that comes before the time, as it does in Hong Kong, and is 12 hours off.
    assert!(ours == gits || print.contains("en_HK"), "{zone}: {output}");
    assert!(ours.starts_with(&format!("{seconds} ")), "{zone}: {output}");
}

#[test]
fn what_git_log_prints_is_read_back() {
    let (repo, rng) = (Sandbox::new(), &mut Rng::with_seed(1));
    for _ in 0..rounds(1, 8) {
        for format in LOG_FORMATS.iter().flat_map(|it| [it.to_string(), format!("{it}-local")]) {
            let offset = ["+0000", "-0330", "+0545", "+1400", "-1200"][rng.usize(..5)];
            let commit =
                format!("GIT_AUTHOR_DATE=\"@$INSTANT {offset}\" git commit-tree -m x main:");
            check(&repo, rng, &format!("git log --format=%ad --date={format} $({commit})"));
        }
    }
}

#[test]
fn what_date_prints_in_english_is_read_back() {
    if lacks(&["localedef"]) {
        return;
    }
    if !Path::new("/usr/share/i18n/locales/en_US").exists() {
        return skip("the sources of the locales are not installed");
    }
    let (repo, rng) = (Sandbox::new(), &mut Rng::with_seed(2));
    for locale in &LOCALES[..rounds(2, LOCALES.len())] {
        repo.sh(&format!("localedef -i {locale} -f ISO-8859-1 -c $ROOT/{locale} || [ $? = 1 ]"));
        let with_locale = format!("LOCPATH=$ROOT LC_ALL={locale}");
        assert_eq!(repo.sh(&format!("env {with_locale} locale lang_ab")), "en");
        (0..10).for_each(|_| check(&repo, rng, &format!("env {with_locale} date -d @$INSTANT")));
    }
    for option in ["", "-u", "-R", "-Iseconds", "-Ins", "--rfc-3339=seconds", "--rfc-3339=ns"] {
        (0..rounds(1, 5)).for_each(|_| check(&repo, rng, &format!("date {option} -d @$INSTANT")));
    }
}
