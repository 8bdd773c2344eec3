//! Stand-ins for hosting services: real git behind one small server, with a table of habits.
//!
//! No real host has been tried. Each habit says where it is known from, and real git and git-lfs must
//! get past it, or it is our invention.

use std::path::PathBuf;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bstr::ByteSlice;
use serde_json::{Value, json};

use super::{Front, Reply, Request, Sandbox, Stage};

const TOKEN: &str = "s3cr3t-t0ken";
const SIGNATURE: &str = "?signature=s3cr3t-s1gnature";

#[derive(Clone, Copy)]
pub(crate) struct Habits {
    pub(crate) name: &'static str,
    /// Settings of the git behind it.
    settings: &'static [&'static str],
    speaks_version_2: bool,
    /// What to replace in an advertisement, and with what.
    advertises: &'static [(&'static str, &'static str)],
    /// The only user that it takes with a token.
    user: Option<&'static str>,
    /// Whether it looks at the start of `User-Agent`.
    checks_agent: bool,
    /// The largest `Content-Length` that it takes.
    max_length: usize,
    /// The key under which a batch lists the actions.
    action_list: &'static str,
    store: Store,
    asks_for_chunks: bool,
    verifies: bool,
    redirects_batch: bool,
}

/// Where LFS content goes.
#[derive(Clone, Copy, PartialEq)]
enum Store {
    /// To the host itself, with the login that the batch hands back.
    Own,
    /// The same by a URL that holds a user's name, and with our own login.
    OwnWithUser,
    /// To a signed URL on another origin, which refuses any login.
    Signed,
    /// The whole API is on another origin, which `lfs.url` names.
    Apart,
}

const PLAIN: Habits = Habits {
    name: "",
    settings: &[],
    speaks_version_2: true,
    advertises: &[],
    user: None,
    checks_agent: false,
    max_length: usize::MAX,
    action_list: "actions",
    store: Store::Own,
    asks_for_chunks: false,
    verifies: false,
    redirects_batch: false,
};

const GITHUB: Habits = Habits {
    name: "GitHub",
    // Its documentation of partial clone names `blob:none` and `tree:0`. We assume no other filter.
    settings: &["uploadpackfilter.tree.maxDepth 0", "uploadpackfilter.combine.allow false"],
    // As it shows in the packet traces that users post.
    advertises: &[("agent=git/", "agent=git/github-")],
    // By users' reports, for git and in one case for LFS.
    checks_agent: true,
    // The traces in git-lfs's tracker show signed URLs of an object store, and then a verify.
    store: Store::Signed,
    verifies: true,
    ..PLAIN
};

const GITLAB: Habits = Habits {
    name: "GitLab",
    // Gitaly's source sets both for upload-pack.
    settings: &["uploadpack.allowAnySHA1InWant true", "uploadpackfilter.tree.maxDepth 0"],
    // By its source, a Geo secondary checks git-lfs's version, and redirects an upload's batch.
    checks_agent: true,
    redirects_batch: true,
    // Its LFS controller puts this header into each upload action.
    asks_for_chunks: true,
    ..PLAIN
};

pub(crate) const AZURE: Habits = Habits {
    name: "Azure DevOps",
    // By posted traces, it speaks version 0, names no agent, and serves more ids than it advertises.
    settings: &["uploadpack.allowAnySHA1InWant true"],
    speaks_version_2: false,
    advertises: &[(" allow-reachable-sha1-in-want", ""), (" agent=", " unknown=")],
    // git-lfs's tracker: 413 above 128 MB unless the body is chunked, and `ORG@` in the action's URL.
    max_length: 128 << 20,
    asks_for_chunks: true,
    store: Store::OwnWithUser,
    ..PLAIN
};

const BITBUCKET: Habits = Habits {
    name: "Bitbucket",
    // Its documentation of access tokens.
    user: Some("x-token-auth"),
    // We assume filters as GitHub has them. The traces in git-lfs's tracker show a media store.
    settings: GITHUB.settings,
    store: Store::Signed,
    verifies: true,
    ..PLAIN
};

const ARTIFACTORY: Habits = Habits {
    name: "Artifactory",
    // It stores LFS content for a repository that lives elsewhere.
    store: Store::Apart,
    // The replies quoted in the trackers of Gitea and of git-lfs-java.
    action_list: "_links",
    ..PLAIN
};

pub(crate) const HOSTS: [Habits; 5] = [GITHUB, GITLAB, AZURE, BITBUCKET, ARTIFACTORY];

/// It serves `$ROOT/server.git` as the sandbox's `origin`.
pub(crate) struct StandIn {
    pub(crate) front: Front,
    /// The other origin.
    pub(crate) store: Front,
}

impl StandIn {
    /// What gives offbranch the token, and what gives it to git and git-lfs.
    pub(crate) const FOR_US: &str = "export OFFBRANCH_TOKEN=s3cr3t-t0ken;";
    pub(crate) const FOR_GIT: &str = "git config --global credential.helper '!f() { grep -q ^username || echo username=me; echo password=s3cr3t-t0ken; }; f';";

    pub(crate) fn start(repo: &Sandbox, habits: Habits) -> Self {
        habits.settings.iter().for_each(|setting| _ = repo.server(&format!("config {setting}")));
        let store = Front::start(repo, move |request| match habits.store {
            Store::Apart => habits.answer(request, ""),
            _ if !request.header("authorization").is_empty() => {
                Reply::text(400, "", "Only one way to log in")
            }
            _ if !request.target.ends_with(SIGNATURE) => Reply::text(403, "", "Not signed"),
            _ => transfer(request),
        });
        let elsewhere = format!("127.0.0.1:{}", store.port);
        if habits.store == Store::Apart {
            repo.sh(&format!(
                "git config --global lfs.url http://me:{TOKEN}@{elsewhere}/api/lfs/store"
            ));
        }
        let front = Front::start(repo, move |request| habits.answer(request, &elsewhere));
        // Which user goes with which host's name is tested as a function.
        let user = habits.user.map_or(String::new(), |user| format!("{user}@"));
        repo.set_origin(&front.url().replace("//", &format!("//{user}")));
        Self { front, store }
    }
}

impl Habits {
    /// `elsewhere` is the host and the port of the other origin.
    fn answer(&self, request: &Request, elsewhere: &str) -> Reply {
        let is_git = request.target.ends_with("-pack");
        let length = request.header("content-length").first().map_or(0, |it| it.parse().unwrap());
        let agent = if is_git { "git/" } else { "git-lfs/" };
        if self.checks_agent && !request.header("user-agent").concat().starts_with(agent) {
            Reply::text(403, "", "Unknown client")
        } else if !self.takes_login(request) {
            Reply::text(401, "WWW-Authenticate: Basic realm=\"host\"\r\n", "Who is there?")
        } else if length > self.max_length {
            Reply::text(413, "", "Too large")
        } else if is_git {
            self.git(request)
        } else if !request.target.ends_with("/objects/batch") {
            transfer(request)
        } else if self.redirects_batch && !request.target.starts_with("/primary/") {
            Reply::text(307, &format!("Location: /primary{}\r\n", request.target), "")
        } else {
            self.batch(request, elsewhere)
        }
    }

    fn takes_login(&self, request: &Request) -> bool {
        let encoded = request.header("authorization").concat().replace("Basic ", "");
        let login = BASE64_STANDARD.decode(encoded).unwrap_or_default();
        login.split_once_str(":").is_some_and(|(user, password)| {
            password == TOKEN.as_bytes() && self.user.is_none_or(|it| it.as_bytes() == user)
        })
    }

    fn git(&self, request: &Request) -> Reply {
        let mut reply =
            request.without_header(if self.speaks_version_2 { "" } else { "git-protocol" }).pass();
        if matches!(request.stage(), Stage::Advertisement | Stage::PushAdvertisement) {
            let (mut rest, mut body) = (&reply.body[..], Vec::new());
            while let Some(head) = rest.split_off(..4) {
                let length = usize::from_str_radix(head.to_str().unwrap(), 16).unwrap();
                let line = rest.split_off(..length.saturating_sub(4)).unwrap().to_vec();
                let line =
                    self.advertises.iter().fold(line, |line, (old, new)| line.replace(old, new));
                body.extend(format!("{:04x}", line.len() + length.min(4)).bytes().chain(line));
            }
            reply.body = body;
        }
        reply
    }

    fn batch(&self, request: &Request, elsewhere: &str) -> Reply {
        let (mut asked, own) =
            (serde_json::from_slice::<Value>(&request.body).unwrap(), request.header("host")[0]);
        let (is_upload, login) = (
            asked["operation"] == "upload",
            json!({"Authorization": request.header("authorization")[0]}),
        );
        for object in asked["objects"].as_array_mut().unwrap() {
            let oid = object["oid"].as_str().unwrap().to_owned();
            let mut action = match self.store {
                Store::Signed => json!({"href": format!("http://{elsewhere}/{oid}{SIGNATURE}")}),
                Store::OwnWithUser => json!({"href": format!("http://org@{own}/{oid}")}),
                Store::Own | Store::Apart => {
                    json!({"href": format!("http://{own}/{oid}"), "header": login})
                }
            };
            object["authenticated"] = (self.store == Store::Signed).into();
            if !is_upload {
                object[self.action_list] = json!({"download": action});
            } else if !stored_at(request, &oid).exists() {
                if self.asks_for_chunks {
                    action["header"]["Transfer-Encoding"] = "chunked".into();
                }
                object[self.action_list] = json!({"upload": action});
                if self.verifies {
                    object[self.action_list]["verify"] =
                        json!({"href": format!("http://{own}/verify"), "header": login});
                }
            }
        }
        let body = json!({"objects": asked["objects"]}).to_string().into();
        Reply {
            body,
            headers: "Content-Type: application/vnd.git-lfs+json\r\n".into(),
            ..Reply::text(200, "", "")
        }
    }
}

/// An upload, a download or a verify.
fn transfer(request: &Request) -> Reply {
    let oid = match &*request.target {
        "/verify" => {
            serde_json::from_slice::<Value>(&request.body).unwrap()["oid"].as_str().unwrap().into()
        }
        target if target.contains("/locks") => return Reply::text(404, "", "No locks"),
        target => target[1..65].to_owned(),
    };
    let path = stored_at(request, &oid);
    if request.target != "/verify" && !request.body.is_empty() {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, &request.body).unwrap();
        request.sh(&format!("echo '{oid} {}' | sha256sum --check --quiet", path.display()));
    }
    match path.exists() {
        true if request.body.is_empty() => {
            Reply { body: std::fs::read(path).unwrap(), ..Reply::text(200, "", "") }
        }
        true => Reply::text(200, "", ""),
        false => Reply::text(404, "", "No such object"),
    }
}

fn stored_at(request: &Request, oid: &str) -> PathBuf {
    request.root.join(format!("server.git/lfs/objects/{}/{}/{oid}", &oid[..2], &oid[2..4]))
}
