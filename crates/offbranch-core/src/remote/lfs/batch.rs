//! The JSON of the batch API, in which the server says which files it lacks, and where they go.

use std::collections::HashMap;
use std::io::Read;

use bstr::ByteSlice;
use serde_json::{Value, json};

use super::action::Action;
use super::{LargeFile, Pointer};
use crate::error::ErrorKind;
use crate::remote::failure::{Failure, Fallible};

pub(super) const MEDIA_TYPE: &str = "application/vnd.git-lfs+json";
/// The keys under which a batch reply lists its actions. Artifactory and TFS still use `_links`,
/// from the first draft of the API.
const ACTION_LISTS: [&str; 2] = ["actions", "_links"];
const MAX_REPLY_BYTES: u64 = 8 << 20;

/// The actions that the server asks for on one file. No action means that it already has the file.
#[derive(Clone, Default)]
pub(super) struct Actions {
    pub(super) upload: Option<Action>,
    pub(super) verify: Option<Action>,
}

/// The actions, or why the server will not take the file.
pub(super) type Instruction = Result<Actions, Failure>;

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
    let mut by_oid = HashMap::new();
    for object in reply["objects"].as_array().into_iter().flatten() {
        if by_oid.insert(object["oid"].as_str(), object).is_some_and(|earlier| earlier != object) {
            return Err(Failure::garbled("it says two things about one file"));
        }
    }
    let instruction = |pointer: &Pointer| {
        // A file that the reply leaves out is an error, and must not count as already stored.
        let oid = pointer.oid.to_string();
        let object =
            by_oid.get(&Some(&*oid)).ok_or_else(|| Failure::garbled("it leaves out a file"))?;
        let error = &object["error"];
        if !error.is_null() {
            let what = format!("the server answers {}", error["code"].as_u64().unwrap_or_default());
            let words = error["message"].as_str().unwrap_or_default();
            return Ok(Err(Failure::refused(&what, words.as_bytes())));
        }
        let action = |name| {
            let found =
                ACTION_LISTS.iter().map(|list| &object[list][name]).find(|it| !it.is_null());
            found.map(|it| Action::read(it, object["authenticated"] == true)).transpose()
        };
        let actions = Actions { upload: action("upload")?, verify: action("verify")? };
        if actions.upload.is_none() && !asks_for_nothing_else(object, *pointer) {
            return Err(ErrorKind::Lfs
                .error("the LFS server's reply does not say whether it has the file")
                .with_hint(
                    "check that it speaks the batch API of Git LFS, with the 'basic' adapter",
                )
                .into());
        }
        Ok(Ok(actions))
    };
    pointers.iter().map(instruction).collect()
}

/// Whether we understand every field of `object`. Overlooking a request for an upload would
/// silently lose the content.
fn asks_for_nothing_else(object: &Value, pointer: Pointer) -> bool {
    let is_known_action = |(name, action): (&String, &Value)| {
        action.is_null() || matches!(&**name, "download" | "self" | "verify")
    };
    object.as_object().into_iter().flatten().all(|(key, value)| match value {
        Value::Null => true,
        _ if key == "size" => value.as_u64() == Some(pointer.size),
        _ if ACTION_LISTS.contains(&&**key) => {
            value.as_object().is_some_and(|it| it.iter().all(is_known_action))
        }
        _ => key == "oid" || value.is_boolean() || value.is_number(),
    })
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
        let pointer = Pointer { oid: [0; 32].into(), size: 1 };
        if let Ok([Ok(Actions { upload: None, .. })]) = instructions(&reply, &[pointer]).as_deref()
        {
            // A file counts as stored only if the reply has no upload action for it, under any key.
            let is_it = |object: &&Value| object["oid"] == *pointer.oid.to_string();
            let object = reply["objects"].as_array().and_then(|it| it.iter().find(is_it)).unwrap();
            assert!(object.as_object().unwrap().values().all(|it| it["upload"].is_null()));
        }
    }
}
