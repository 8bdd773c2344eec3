//! Credential helpers, cookies and `.netrc`, beside what git does with them.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::{PUSH, publish_old, served_by};
use crate::harness::{Front, Reply, Request, Sandbox, Stage};

fn challenge() -> Reply {
    Reply::text(401, "WWW-Authenticate: Basic realm=\"site\"\r\nWWW-Authenticate: Bearer\r\n", "")
}

fn wanting_the_right_login(request: &Request) -> Reply {
    let sent = request.header("authorization").concat();
    let basic = sent.strip_prefix("Basic ").and_then(|it| BASE64_STANDARD.decode(it).ok());
    match sent == "Bearer right" || basic.is_some_and(|login| login.starts_with(b"me:right")) {
        true => request.pass(),
        false => challenge(),
    }
}

#[test]
fn helpers_are_told_what_git_tells_them() {
    let Some(repo) = Sandbox::new().with_server().with_new_git() else { return };
    let front = Front::start(&repo, wanting_the_right_login);
    repo.set_origin(&front.url());
    repo.script(
        "../bin/helper",
        r#"input=$(cat); printf '%s\n%s\n' "$*" "$input" | cat -v >> $ROOT/told
        [ "$2" != get ] || . $ROOT/answer-$1"#,
    );
    repo.sh("git config credential.helper '!helper 1 $@'; git config --add credential.helper '!helper 2'");
    let login = "echo username=me; echo password=right";
    let bearer = "echo capability[]=authtype; echo authtype=Bearer";
    for (first, second, works) in [
        (format!("{login}; echo oauth_refresh_token=again; echo password_expiry_utc=9999999999"), "", true),
        ("echo username=me; echo password=old; echo password_expiry_utc=5; echo oauth_refresh_token=again".into(), login, true),
        (format!("{login}; exit 1"), "", true),
        (format!("{bearer}; echo credential=right; echo ephemeral=yes"), "", true),
        (format!("{bearer}; echo credential=wrong"), "", false),
        ("echo username=me; echo password=wrong; echo oauth_refresh_token=again".into(), "", false),
        ("echo username=me; echo; echo password=ignored".into(), "echo password=right", true),
        (r"printf 'username=me\r\npassword=right\351\r\n'".into(), "", true),
        ("echo quit=yes".into(), login, false),
        (format!("{bearer}; echo capability[]=state; case $input in *=first*) echo credential=right; echo state[]=second;;
                  *) echo credential=start; echo state[]=first; echo continue=1;; esac"), "", true),
    ] {
        repo.write("../answer-1", &first);
        repo.write("../answer-2", second);
        let told_by = |command: &str| {
            let outcome = repo.run(&format!("rm -f ../told; setsid --wait {command}"));
            assert_eq!(outcome.code.unwrap() < 8, works, "{first}\n{outcome}");
            repo.read("../told")
        };
        assert_eq!(told_by(&format!("{PUSH} --tip")), told_by("git ls-remote origin"), "{first}");
    }
}

#[test]
fn a_login_that_is_refused_later_is_erased() {
    let (repo, _front) = served_by(|request| match request.stage() {
        Stage::PushAdvertisement => challenge(),
        _ => wanting_the_right_login(request),
    });
    repo.sh("git config credential.helper '!f() { echo $1 >> $ROOT/told; echo username=me; echo password=right; }; f'");
    repo.pushing(&format!("{PUSH} a")).refuses("401");
    assert_eq!(repo.read("../told"), "get\nstore\nerase\n");
}

#[test]
fn cookies_go_where_git_sends_them() {
    let (repo, front) = served_by(Request::pass);
    let cookies = [
        "# a comment",
        "127.0.0.1 FALSE / FALSE 0 own 1",
        "#HttpOnly_127.0.0.1 FALSE /server.git FALSE 9999999999 private 2",
        "127.0.0.1 FALSE /server FALSE 0 other-path 3",
        "127.0.0.1 FALSE / FALSE 5 expired 4",
        ".example.com TRUE / FALSE 0 other-host 5",
    ];
    repo.write("../home/.gitcookies", cookies.join("\n").replace(' ', "\t"));
    repo.sh("git config http.cookieFile '~/.gitcookies'");
    for command in ["git ls-remote origin".into(), format!("{PUSH} -q a")] {
        repo.run(&command).exits(0);
        for (request, _) in front.take_log() {
            let sent = request.header("cookie").concat();
            let mut cookies: Vec<&str> = sent.split("; ").collect();
            cookies.sort_unstable();
            assert_eq!(cookies, ["own=1", "private=2"], "{command}");
        }
    }
}

#[test]
fn a_header_goes_before_a_user_alone_in_the_url() {
    let (repo, front) = served_by(wanting_the_right_login);
    repo.sh("git config http.extraHeader 'Authorization: Bearer right'");
    repo.pushing(&format!("{PUSH} --remote {} a", front.url().replace("//", "//me@"))).exits(2);
    assert!(front.take_log().iter().all(|(it, _)| it.header("authorization") == ["Bearer right"]));
}

#[test]
fn the_target_of_a_redirect_is_named_and_gets_its_own_netrc_login() {
    let (repo, target) = served_by(wanting_the_right_login);
    publish_old(&repo);
    let origin = format!("http://127.0.0.1:{}", target.port);
    let front = Front::start(&repo, move |request| {
        Reply::text(301, &format!("Location: {origin}{}\r\n", request.target), "")
    });
    let push = format!("OFFBRANCH_TOKEN=token {PUSH} --remote {} a", front.url());
    repo.pushing(&push)
        .refuses(&format!("redirects to {}", target.url()))
        .never_says("set OFFBRANCH_TOKEN");
    repo.write("../home/.netrc", "machine 127.0.0.1 login me password right\n");
    repo.pushing(&push).exits(0).warns(&target.url());
}
