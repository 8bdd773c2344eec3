//! The JSON of the batch API, in which the server says which files it lacks, and where they go.

use std::collections::HashMap;
use std::io::Read;

use bstr::ByteSlice;
use serde_json::{Value, json};

use super::action::Action;
use super::{LargeFile, Pointer};
use crate::remote::failure::{Failure, Fallible};

pub(super) const MEDIA_TYPE: &str = "application/vnd.git-lfs+json";
const MAX_REPLY_BYTES: u64 = 8 << 20;

/// What the server wants done about one file.
pub(super) enum Instruction {
    /// It has the file.
    Nothing,
    Upload(Box<Actions>),
    Refused(Failure),
}

#[derive(Clone)]
pub(super) struct Actions {
    pub(super) upload: Action,
    pub(super) verify: Option<Action>,
}

pub(super) fn request(files: &[LargeFile], reference: &[u8]) -> Value {
    json!({
        "operation": "upload",
        "transfers": ["basic"],
        "hash_algo": "sha256",
        "ref": {"name": reference.to_str_lossy()},
        "objects": Vec::from_iter(files.iter().map(|file| describe(file.pointer))),
    })
}

pub(super) fn describe(pointer: Pointer) -> Value {
    json!({"oid": pointer.oid.to_string(), "size": pointer.size})
}

pub(super) fn read_json(from: impl Read) -> Fallible<Value> {
    let mut bytes = Vec::new();
    if from.take(MAX_REPLY_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_REPLY_BYTES {
        return Err(Failure::too_large("the LFS server's reply is larger than 8 MiB"));
    }
    // The parser's own message would quote the reply, which may hold a secret.
    serde_json::from_slice(&bytes).map_err(|_| Failure::garbled("it is not the JSON of Git LFS"))
}

/// One instruction for each of `pointers`, in their order.
pub(super) fn instructions(reply: &Value, pointers: &[Pointer]) -> Fallible<Vec<Instruction>> {
    if reply["transfer"].as_str().is_some_and(|name| !matches!(name, "" | "basic")) {
        return Err(Failure::refused(
            "the server insists on a way to upload other than 'basic'",
            b"",
        ));
    }
    let objects = reply["objects"].as_array().into_iter().flatten();
    let by_oid: HashMap<&str, &Value> =
        objects.filter_map(|it| Some((it["oid"].as_str()?, it))).collect();
    let instruction = |pointer: &Pointer| {
        // Silence must not pass for "I have it".
        let object = by_oid.get(&*pointer.oid.to_string());
        let object = object.ok_or_else(|| Failure::garbled("it leaves out a file"))?;
        let error = &object["error"];
        if !error.is_null() {
            let what = format!("the server answers {}", error["code"].as_u64().unwrap_or_default());
            let words = error["message"].as_str().unwrap_or_default();
            return Ok(Instruction::Refused(Failure::refused(&what, words.as_bytes())));
        }
        let action = |name| match &object["actions"] {
            Value::Null => Ok(None),
            Value::Object(actions) => actions
                .get(name)
                .filter(|it| !it.is_null())
                .map(|it| Action::read(it, object["authenticated"] == true))
                .transpose(),
            _ => Err(Failure::garbled("its actions are malformed")),
        };
        Ok(match action("upload")? {
            None => Instruction::Nothing,
            Some(upload) => {
                Instruction::Upload(Box::new(Actions { upload, verify: action("verify")? }))
            }
        })
    };
    pointers.iter().map(instruction).collect()
}

/// Reads `bytes` as each kind of reply, for the file whose hash is all zeros.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_any_reply(bytes: &[u8]) {
    let _ = Pointer::parse(bytes);
    if let Ok(reply) = read_json(bytes) {
        if let Ok(action) = Action::read(&reply, false) {
            // The credentials are chosen by the origin, so the request must go there.
            let host = action
                .href
                .parse::<ureq::http::Uri>()
                .ok()
                .and_then(|it| Some(it.host()?.to_owned()));
            assert!(host.is_none_or(|host| host == action.origin.host));
        }
        let _ = instructions(&reply, &[Pointer { oid: [0; 32].into(), size: 1 }]);
    }
}
