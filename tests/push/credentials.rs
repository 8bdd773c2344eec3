//! Which credentials are sent, where they go, and that they never show.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::{PUSH, publish_old, served_by};
use crate::harness::{Ending, Front, Reply, Request, Sandbox, Stage, Terminal};

const SECRET: &str = "s3cr3t-t0ken";

fn basic(login: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(login))
}

fn logins(front: &Front) -> Vec<String> {
    let mut sent: Vec<String> = front
        .take_log()
        .iter()
        .map(|(request, _)| request.header("authorization").join(" and "))
        .collect();
    sent.dedup();
    let decode = |value: &str| {
        String::from_utf8(BASE64_STANDARD.decode(value.strip_prefix("Basic ")?).ok()?).ok()
    };
    sent.into_iter().map(|value| decode(&value).unwrap_or(value)).collect()
}

fn wanting_any_login(request: &Request) -> Reply {
    match request.header("authorization")[..] {
        [] => Reply::text(401, "WWW-Authenticate: Basic\r\n", "Sign in"),
        _ => request.pass(),
    }
}

/// Each source from the last to the first: its name in errors, bash that plants `$SECRET` there and
/// may set `$URL`, and the login that it gives.
const SOURCES: [(&str, &str, &str); 7] = [
    (
        "the askpass program",
        "printf '#!/bin/sh\necho \"$*\" >> $ROOT/arguments; echo $SECRET' > ../ask; chmod +x ../ask; export GIT_ASKPASS=$ROOT/ask",
        "S:S",
    ),
    (
        "a credential helper",
        "git config --global credential.helper '!f() { echo $* >> $ROOT/arguments; echo username=helper; echo password=$SECRET; }; f'",
        "helper:S",
    ),
    (
        ".netrc",
        "printf '# a comment\nmachine other login x password y\nmachine 127.0.0.1\n login netrc password \"%s\"' $SECRET > ~/.netrc",
        "netrc:S",
    ),
    ("the URL", "PLAIN=$URL; URL=${URL/\\/\\//\\/\\/$SECRET@}", "S:"),
    (
        "http.extraHeader",
        "URL=${PLAIN:-$URL}; git config --global http.${URL%server.git}.extraHeader \"AUTHORIZATION: Basic $(printf header:$SECRET | base64)\"",
        "header:S",
    ),
    ("OFFBRANCH_TOKEN", "URL=${PLAIN:-$URL}; export OFFBRANCH_TOKEN=$SECRET", "x-access-token:S"),
    ("the URL", "URL=${URL/\\/\\//\\/\\/url:${SECRET/-/%2d}@}", "url:S"),
];

#[test]
fn the_first_source_that_applies_is_the_only_one_sent() {
    let (repo, front) = served_by(wanting_any_login);
    let mut setup = format!("export SECRET={SECRET}; URL={}", front.url());
    for (source, plant, login) in SOURCES {
        setup = format!("{setup}; {plant}");
        repo.run(&format!("{setup}; {PUSH} -q --allow-empty --remote $URL a"))
            .exits(0)
            .never_says("warning");
        let sent = logins(&front);
        assert_eq!(
            sent.iter().filter(|login| !login.is_empty()).collect::<Vec<_>>(),
            [&login.replace('S', SECRET)],
            "{source}"
        );
    }
    repo.run(&format!(
        "OFFBRANCH_TOKEN=token {PUSH} --remote {} a",
        front.url().replace("//", "//me@")
    ))
    .exits(3);
    assert_eq!(logins(&front), ["me:token"]);
}

#[test]
fn the_debug_log_tells_the_whole_story_and_no_secret() {
    for (source, plant, login) in SOURCES {
        let repo = Sandbox::new().with_server();
        // It is both the proxy and the server, and sends the first request elsewhere.
        let front = Front::start(&repo, |request| {
            assert_eq!(request.header("proxy-authorization"), [basic("me:pr0xy-password")]);
            let path = request.target.splitn(4, '/').last().unwrap();
            match path.strip_prefix("old/") {
                Some(rest) => Reply::text(301, &format!("Location: /{rest}\r\n"), ""),
                None if request.stage() == Stage::Push && request.repeats == 0 => {
                    Reply::text(503, "", SECRET)
                }
                None => {
                    wanting_any_login(&Request { target: format!("/{path}"), ..request.clone() })
                }
            }
        });
        repo.write("a", "private content");
        let url = format!("http://127.0.0.1:{}", front.port);
        let plant = plant.replace("${URL%server.git}", &url);
        let outcome = repo.run(&format!(
            "export SECRET={SECRET} http_proxy={}; URL={url}/old/server.git; {plant}
             {PUSH} --debug --remote $URL a --update 'log=echo {SECRET}'",
            url.replace("//", "//me:pr0xy-password@")
        ));
        let story = [
            ".gitconfig",
            "/repo/.git",
            source,
            "proxy",
            "301",
            "503",
            "trying again",
            "starting",
            "hashing the files",
        ];
        let outcome = story.into_iter().fold(outcome.exits(2), |it, text| it.says(text));
        let encoded = [&login.replace('S', SECRET), "me:pr0xy-password", SECRET]
            .map(|it| BASE64_STANDARD.encode(it));
        let secrets = ["s3cr3t", "pr0xy-password", "private content"]
            .into_iter()
            .chain(encoded.iter().map(|it| &it[..12]));
        secrets.fold(outcome, |it, secret| it.never_says(secret));
    }
}

#[test]
fn no_failure_shows_a_secret_from_any_source() {
    let encoded = ["S:S", "helper:S", "netrc:S", "header:S", "S:", "x-access-token:S", "url:S"]
        .map(|login| basic(&login.replace('S', SECRET)));
    for (source, plant, _) in SOURCES {
        let repo = Sandbox::new().with_server();
        // The path says how to fail. Each failure repeats what the server was sent.
        let front = Front::start(&repo, |request| {
            let Some(sent) = request.header("authorization").pop() else {
                return wanting_any_login(request);
            };
            let echo = format!("you sent {sent}, which holds {SECRET}");
            let as_git = Request {
                target: request.target[request.target.find("/server.git").unwrap()..].into(),
                ..request.clone()
            };
            match request.target.split('/').nth(1).unwrap() {
                "error" => Reply {
                    body: format!("{:04x}ERR {echo}", echo.len() + 8).into(),
                    ..as_git.pass()
                },
                "redirect" => {
                    Reply::text(302, &format!("Location: /login?token={SECRET}\r\n"), &echo)
                }
                "stall" => as_git.pass().first_half(Ending::Stall),
                "hook" => as_git.pass(),
                status => Reply::text(status.parse().unwrap(), "Retry-After: 1000\r\n", &echo),
            }
        });
        repo.script("../server.git/hooks/pre-receive", &format!("echo {SECRET}; exit 1"));
        for failure in ["401", "403", "404", "500", "200", "error", "redirect", "stall", "hook"] {
            let url = front.url().replace("/server.git", &format!("/{failure}/server.git"));
            let line = format!(
                "export SECRET={SECRET} GIT_HTTP_LOW_SPEED_TIME=1; URL={url}; {plant}; {PUSH} --json --remote $URL a; cat ../arguments 2>&-"
            );
            let outcome = repo.run(&line).says("error:");
            let shown = format!("{}{}", outcome.stdout, outcome.stderr);
            assert!(
                !shown.contains(SECRET)
                    && encoded.iter().all(|header| !shown.contains(&header[6..])),
                "{outcome}"
            );
            assert!(
                !failure.starts_with('4') || shown.contains(&format!("came from {source}")),
                "{outcome}"
            );
        }
    }

    let repo = Sandbox::new();
    for options in [
        "--remote https://u:S@127.0.0.1/r",
        "--push --remote https://u:S/x@127.0.0.1/r",
        "--push --remote https://S/x@127.0.0.1/r",
        "--push --remote ftp://S@127.0.0.1/r",
        "--push --remote https://127.0.0.1/r?token=S",
        "--push --remote ssh://u:S@-x/r",
    ] {
        repo.run(&format!("offbranch {} a", options.replace('S', SECRET)))
            .exits(8)
            .never_says(SECRET);
    }
    let remote = offbranch_core::Remote::Named(format!("https://{SECRET}@127.0.0.1/r").into());
    let draft =
        offbranch_core::Repository::open(repo.path("")).unwrap().remote_branch("pages").unwrap();
    assert!(
        !format!("{remote:?} {:?}", draft.remote(remote.clone()).token(SECRET)).contains(SECRET)
    );
}

#[test]
fn a_read_only_token_reads_and_is_then_named() {
    let (repo, _front) = served_by(|request| match request.stage() {
        Stage::PushAdvertisement | Stage::Push => {
            Reply::text(403, "", "Write access to repository not granted.")
        }
        _ => wanting_any_login(request),
    });
    publish_old(&repo);
    repo.pushing(&format!("{PUSH} a")).refuses("no credentials were sent").says("OFFBRANCH_TOKEN");
    let push = format!("OFFBRANCH_TOKEN={SECRET} {PUSH}");
    repo.pushing(&format!("{push} --text old=old")).exits(3);
    repo.pushing(&format!("{push} a"))
        .refuses("came from OFFBRANCH_TOKEN")
        .says("read-only")
        .says("remote: Write access");
}

#[test]
fn headers_apply_to_the_urls_that_they_are_for() {
    let (repo, front) = served_by(Request::pass);
    let port = front.port;
    repo.write(
        "../extra",
        format!(
            "[http]\nextraHeader = X-Test: reset\nextraHeader =\nextraHeader = X-Test: all\n\
         [http \"http://*.0.0.1:{port}\"]\nextraHeader = X-Test: wildcard\n\
         [http \"http://127.0.0.1:{port}/server\"]\nextraHeader = X-Test: other path\n\
         [http \"https://127.0.0.1:{port}\"]\nextraHeader = X-Test: other scheme\n\
         [http \"http://127.0.0.1:{port}/server.git/\"]\nextraHeader = X-Test: own\n\
         [http]\nextraHeader = X-Test: less close\n"
        ),
    );
    repo.sh("git config include.path $ROOT/extra; git ls-remote origin");
    let by_git = front.take_log();
    repo.pushing(&format!("{PUSH} a")).exits(2);
    assert_eq!(front.take_log()[0].0.header("x-test"), by_git[0].0.header("x-test"));
    assert_eq!(by_git[0].0.header("x-test"), ["all", "wildcard", "own"]);
}

#[test]
fn credentials_and_headers_follow_a_redirect_only_within_the_origin() {
    let repo = Sandbox::new().with_server();
    let other = Front::honest(&repo);
    let elsewhere = other.url();
    let front = Front::start(&repo, move |request| {
        let moved = |to: &str| {
            Reply::text(
                301,
                &format!(
                    "Location: {to}/info{}\r\n",
                    request.target.split_once("/info").unwrap().1
                ),
                "",
            )
        };
        match request.target.split('/').nth(1).unwrap() {
            "renamed" => moved("/server.git"),
            "away" => moved(&elsewhere),
            "circle" => moved("/circle"),
            _ => request.pass(),
        }
    });
    repo.sh("git config http.extraHeader 'X-Secret: 1234'; echo 'default login a password b' > ~/.netrc");
    let push = |path| {
        repo.pushing(&format!(
            "OFFBRANCH_TOKEN=token {PUSH} -q --allow-empty --remote http://127.0.0.1:{}/{path} a",
            front.port
        ))
    };
    push("renamed").exits(0);
    assert_eq!(logins(&front), ["x-access-token:token"]);
    push("away").exits(0);
    let log = other.take_log();
    assert!(log.iter().any(|(request, _)| request.stage() == Stage::Push));
    assert!(log.iter().all(|(request, _)| request.header("authorization").is_empty()
        && request.header("x-secret").is_empty()));
    push("circle").refuses("circle");
}

#[test]
fn helpers_hear_how_it_went_and_a_missing_one_is_passed_over() {
    let (repo, _front) =
        served_by(|request| match request.header("authorization")[..] == [basic("me:right")] {
            true => request.pass(),
            false => Reply::text(401, "", ""),
        });
    repo.sh("git config credential.helper missing; git config --add credential.helper store");
    let stored = |password: &str| {
        repo.sh(&format!("git config remote.origin.url | sed 's,//,//me:{password}@,; s,/server.git,,' > ~/.git-credentials"))
    };
    stored("wrong");
    repo.pushing(&format!("{PUSH} a")).refuses("came from a credential helper");
    assert_eq!(repo.read("../home/.git-credentials"), "");
    stored("right");
    repo.sh("git config --add credential.helper '!cat >> $ROOT/told; echo >> $ROOT/told'");
    repo.pushing(&format!("{PUSH} a")).exits(2);
    assert!(repo.read("../told").ends_with("username=me\npassword=right\nstore\n"));
}

#[test]
fn there_is_a_prompt_only_on_a_terminal() {
    let (repo, front) = served_by(wanting_any_login);
    repo.pushing(&format!("setsid --wait {PUSH} a")).refuses("no credentials were sent");
    let (status, screen) =
        Terminal::start(&repo, &format!("GIT_TERMINAL_PROMPT=0 {PUSH} a")).finish();
    assert_eq!(status.code(), Some(8), "{screen}");
    front.take_log();
    let mut terminal = Terminal::start(&repo, &format!("{PUSH} a"));
    let (status, screen) = terminal
        .wait_for("Username for")
        .types("me\n")
        .wait_for("Password for")
        .types(&format!("{SECRET}\n"))
        .finish();
    assert!(status.code() == Some(2) && !screen.contains(SECRET), "{screen}");
    assert_eq!(logins(&front), ["", &format!("me:{SECRET}")]);
}

#[test]
fn a_login_is_not_repeated_wherever_it_is_typed_and_a_misspelt_url_starts_no_ssh() {
    let repo = Sandbox::new().with_server();
    repo.script("../bin/ssh", "touch $ROOT/started; exit 255");
    let place = format!("u:{SECRET}@127.0.0.1/r.git");
    let mut lines = Vec::new();
    for start in ["https:/", "https:", "htps:/", "HTTP:/", "https//", ""] {
        lines.push(format!("--remote {start}{place}"));
    }
    lines.push(format!("--remote {SECRET}@127.0.0.1/r.git"));
    for option in [
        "--from ",
        "-b ",
        "--if-current ",
        "--expect ",
        "-C ",
        "--tag ",
        "-n ",
        "--prune ",
        "--url=",
        "-l ",
    ] {
        lines.push(format!("--remote ../server.git {option}https://{place}"));
    }
    for options in lines {
        let outcome =
            repo.pushing(&format!("{PUSH} --debug --json a {options}")).exits(8).never_says(SECRET);
        assert!(!outcome.stdout.contains(SECRET) && !repo.path("../started").exists(), "{outcome}");
    }
}

#[test]
fn a_user_alone_is_not_sent_unasked_and_a_401_names_the_user_of_a_token() {
    let (repo, front) = served_by(Request::pass);
    repo.pushing(&format!("{PUSH} --remote {} a", front.url().replace("//", "//joe@"))).exits(2);
    assert!(front.take_log().iter().all(|(request, _)| request.header("authorization").is_empty()));
    let (repo, _front) = served_by(|_| Reply::text(401, "", ""));
    repo.pushing(&format!("OFFBRANCH_TOKEN={SECRET} {PUSH} a"))
        .refuses("as the user 'x-access-token'");
}

#[test]
fn a_refusal_names_the_insteadof_rule_that_supplied_the_password() {
    let (repo, front) = served_by(|request| {
        if request.header("authorization") == [basic("me:own-token")] {
            request.pass()
        } else {
            Reply::text(403, "", "")
        }
    });
    let host = format!("127.0.0.1:{}", front.port);
    repo.sh(&format!("git config url.http://job:{SECRET}@{host}.insteadOf http://{host}"));
    let push = format!("OFFBRANCH_TOKEN=own-token {PUSH} a --remote");
    repo.pushing(&format!("{push} http://{host}/server.git"))
        .refuses("came from an insteadOf rule")
        .says("name a user in the URL");
    repo.pushing(&format!("{push} http://me:typed-password@{host}/server.git"))
        .refuses("came from the URL")
        .never_says("insteadOf");
    repo.pushing(&format!("{push} http://me@{host}/server.git")).exits(2);
}
