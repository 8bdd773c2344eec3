//! Reading commits as leniently as git does. gix refuses one with junk after the author's zone.

use bstr::{BString, ByteSlice};
use gix::ObjectId;
use gix::date::Time;

/// A commit that has been made, as opposed to one that is planned.
#[derive(Clone, Debug)]
pub(crate) struct ExistingCommit {
    pub(crate) id: ObjectId,
    pub(crate) tree: ObjectId,
    pub(crate) parents: Vec<ObjectId>,
    /// The value of the `author` header: name, email and date.
    pub(crate) author: BString,
    pub(crate) committed_at: i64,
    pub(crate) encoding: Option<BString>,
    pub(crate) extra_headers: Vec<(BString, BString)>,
    pub(crate) message: BString,
}

impl ExistingCommit {
    pub(crate) fn parse(id: ObjectId, bytes: &[u8]) -> Option<Self> {
        let Headers { tree, parents, committed_at } = Headers::parse(bytes)?;
        let (headers, message) = bytes.split_once_str("\n\n").unwrap_or((bytes, b""));
        let mut author = BString::default();
        let mut encoding = None;
        let mut extra_headers: Vec<(BString, BString)> = Vec::new();
        for line in headers.split_str("\n").filter(|line| !line.is_empty()) {
            match line.split_once_str(" ").unwrap_or((line, b"")) {
                (b"tree" | b"parent" | b"committer", _) => {}
                (b"author", value) => author = value.into(),
                (b"encoding", value) => encoding = Some(value.into()),
                (b"", continuation) => {
                    if let Some((_, value)) = extra_headers.last_mut() {
                        value.extend([b"\n", continuation].concat());
                    }
                }
                (key, value) => extra_headers.push((key.into(), value.into())),
            }
        }
        let message = message.into();
        Some(Self { id, tree, parents, author, committed_at, encoding, extra_headers, message })
    }
}

/// The fields of a commit that a walk through history needs.
pub(crate) struct Headers {
    pub(crate) tree: ObjectId,
    pub(crate) parents: Vec<ObjectId>,
    pub(crate) committed_at: i64,
}

impl Headers {
    pub(crate) fn parse(bytes: &[u8]) -> Option<Self> {
        let mut lines = bytes.lines().take_while(|line| !line.is_empty());
        let tree = ObjectId::from_hex(lines.next()?.strip_prefix(b"tree ")?).ok()?;
        let mut headers = Self { tree, parents: Vec::new(), committed_at: 0 };
        for line in lines {
            if let Some(hex) = line.strip_prefix(b"parent ") {
                headers.parents.push(ObjectId::from_hex(hex).ok()?);
            } else if let Some(committer) = line.strip_prefix(b"committer ") {
                let time = split_signature(committer).and_then(|(_, _, time)| time);
                headers.committed_at = time.map_or(0, |time| time.seconds);
                break;
            }
        }
        Some(headers)
    }
}

/// The name, the email and, if it is well formed, the time in `Name <email> SECONDS ZONE`.
pub(crate) fn split_signature(text: &[u8]) -> Option<(&[u8], &[u8], Option<Time>)> {
    let (name, rest) = text.split_once_str("<")?;
    let (email, _) = rest.split_once_str(">")?;
    let (_, date) = rest.rsplit_once_str(">")?;
    Some((name.trim_ascii_end(), email, leading_time(date)))
}

fn leading_time(text: &[u8]) -> Option<Time> {
    let (seconds, rest) = leading_number(text.trim_ascii_start())?;
    let (sign, zone) = match rest.trim_ascii_start().split_first()? {
        (b'+', zone) => (1, zone),
        (b'-', zone) => (-1, zone),
        _ => return None,
    };
    let (zone, _) = leading_number(zone).filter(|(zone, _)| *zone < 10_000)?;
    Some(Time::new(seconds, sign * (zone / 100 * 3600 + zone % 100 * 60) as i32))
}

fn leading_number(text: &[u8]) -> Option<(i64, &[u8])> {
    let (digits, rest) =
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    Some((str::from_utf8(digits).ok()?.parse().ok()?, rest))
}
