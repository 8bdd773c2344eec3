//! Real nginx with TLS, a real proxy, a real sshd, and dulwich.

use super::{PUSH, on_dulwich, publish_old, served_by};
use crate::harness::{Daemon, Front, MAKE_CERTIFICATES, Reply, Request, Sandbox, lacks, skip};

const WEB_SERVER: [&str; 3] = ["nginx", "fcgiwrap", "openssl"];

fn behind_nginx(certificate: &str, make_it: &str) -> (Sandbox, Daemon) {
    let repo = Sandbox::new().with_server();
    repo.sh(&format!("cd ..; {MAKE_CERTIFICATES}\n{make_it}"));
    let nginx = Daemon::nginx(repo.root(), Some(certificate));
    repo.set_origin(&format!("https://127.0.0.1:{}/server.git", nginx.port));
    (repo, nginx)
}

#[test]
fn https_works_with_a_token_and_a_private_authority() {
    if lacks(&WEB_SERVER) {
        return;
    }
    let (repo, nginx) = behind_nginx("issued", "");
    repo.pushing(&format!("{PUSH} a")).refuses("not trusted").says("http.sslCAInfo");
    repo.pushing(&format!("GIT_SSL_CAINFO=../authority.pem {PUSH} a")).refuses("401");
    repo.pushing(&format!("GIT_SSL_CAINFO=a {PUSH} a")).refuses("holds no certificate");
    repo.publish_in_every_way("OFFBRANCH_TOKEN=token SSL_CERT_FILE=$ROOT/authority.pem offbranch");
    let push =
        format!("OFFBRANCH_TOKEN=token {}", PUSH.replace("offbranch", "git $SETTING offbranch"));
    let scoped = format!("http.https://127.0.0.1:{}.sslCAInfo=../authority.pem", nginx.port);
    repo.pushing(&format!("SETTING='-c {scoped}'; {push} a")).exits(0).never_says("warning");
    repo.pushing(&format!("SETTING='-c http.sslVerify=false'; {push} a"))
        .exits(3)
        .warns("not verified");
    let by_name = format!("--remote https://localhost:{}/server.git", nginx.port);
    repo.pushing(&format!("GIT_SSL_CAINFO=../authority.pem {push} {by_name} a"))
        .refuses("not valid for name");
}

#[test]
fn a_self_signed_certificate_works_when_it_is_named_and_fits_the_host() {
    if lacks(&WEB_SERVER) {
        return;
    }
    for (names, code) in [
        ("/CN=127.0.0.1", 2),
        ("/CN=x -addext subjectAltName=IP:127.0.0.1", 2),
        ("/CN=127.0.0.1 -addext subjectAltName=DNS:other.example", 8),
        ("/CN=other.example", 8),
    ] {
        let make = format!(
            "openssl req -x509 -newkey rsa:2048 -nodes -keyout own.key -out own.pem -subj {names} 2>&1"
        );
        let (repo, _nginx) = behind_nginx("own", &make);
        repo.pushing(&format!("OFFBRANCH_TOKEN=token GIT_SSL_CAINFO=../authority.pem {PUSH} a"))
            .refuses("not trusted");
        repo.pushing(&format!("OFFBRANCH_TOKEN=token GIT_SSL_CAINFO=../own.pem {PUSH} a"))
            .exits(code);
    }
}

#[test]
fn what_is_wrong_with_a_certificate_is_said_in_plain_words() {
    if lacks(&WEB_SERVER) {
        return;
    }
    let key = "-newkey rsa:2048 -nodes -keyout own.key -subj /CN=127.0.0.1";
    let push = format!("OFFBRANCH_TOKEN=token {PUSH} a");
    let (repo, nginx) = behind_nginx("own", &format!("openssl req -x509 {key} -out own.pem 2>&1"));
    repo.pushing(&push).refuses("it is self-signed").never_says("Other");
    let by_name = format!("--remote https://localhost:{}/server.git", nginx.port);
    repo.pushing(&format!("GIT_SSL_CAINFO=../own.pem {push} {by_name}"))
        .refuses("alternative names")
        .never_says("sslCAInfo");

    let (repo, nginx) = behind_nginx("issued", "");
    let by_name = format!("--remote https://localhost:{}/server.git", nginx.port);
    repo.pushing(&format!("GIT_SSL_CAINFO=../authority.pem {push} {by_name}"))
        .refuses("issued for")
        .never_says("sslCAInfo");

    // Newer versions of OpenSSL have to be asked for version 1.
    let version_1 = format!(
        "openssl req -x509 -x509v1 -config /dev/null {key} -out own.pem 2>&1 ||
        {{ openssl req -new {key} -out own.csr && openssl x509 -req -in own.csr -signkey own.key -out own.pem; }}"
    );
    let (repo, _nginx) = behind_nginx("own", &version_1);
    repo.pushing(&format!("GIT_SSL_CAINFO=../own.pem {push}")).refuses("version 1");
    repo.pushing(&format!("GIT_SSL_NO_VERIFY=1 {push}")).exits(2).warns("not verified");
}

#[test]
fn a_redirect_from_https_to_http_is_refused() {
    if lacks(&WEB_SERVER) {
        return;
    }
    let repo = Sandbox::new().with_server();
    let plain = Front::honest(&repo);
    repo.sh(&format!("cd ..; {MAKE_CERTIFICATES}"));
    let nginx = Daemon::start(repo.root(), &format!(
        "echo \"daemon off; master_process off; pid $PWD/pid; events {{}} http {{ access_log off;
             $(for kind in client_body fastcgi proxy uwsgi scgi; do echo \"${{kind}}_temp_path $PWD/tmp;\"; done)
             server {{ listen 127.0.0.1:$PORT ssl; ssl_certificate $PWD/issued.pem; ssl_certificate_key $PWD/issued.key;
             return 301 http://127.0.0.1:{}\\$request_uri; }} }}\" > nginx.conf; exec nginx -e stderr -c $PWD/nginx.conf", plain.port));
    let remote = format!("--remote https://127.0.0.1:{}/server.git", nginx.port);
    repo.pushing(&format!("GIT_SSL_CAINFO=../authority.pem {PUSH} {remote} a"))
        .refuses("from HTTPS to HTTP");
    assert!(plain.take_log().is_empty());
}

#[test]
fn a_processor_that_the_tls_code_does_not_support_gets_a_clear_error() {
    if !cfg!(target_arch = "x86_64") {
        return skip("this is about x86-64");
    }
    if lacks(&["qemu-x86_64-static"]) {
        return;
    }
    let repo = Sandbox::new().with_server();
    let front = Front::honest(&repo);
    let push =
        format!("qemu-x86_64-static -cpu qemu64 $ROOT/bin/{PUSH} a --remote {}", front.url());
    repo.pushing(&push.replace("http:", "https:"))
        .refuses("this processor")
        .says("SSH")
        .says("ring")
        .never_says("panic");
    repo.pushing(&push).exits(2);
}

#[test]
fn a_real_proxy_is_used_when_git_would_use_it() {
    if lacks(&["tinyproxy"]) || lacks(&WEB_SERVER) {
        return;
    }
    let (repo, nginx) = behind_nginx("issued", "");
    let plain = Front::honest(&repo);
    // As usual, it allows a tunnel only to the port of HTTPS.
    let tinyproxy = Daemon::start(repo.root(), &format!(
        "printf 'Listen 127.0.0.1\nPort %s\nBasicAuth user pass-word\nConnectPort {}\nLogFile \"%s\"\n' $PORT $PWD/proxy.log > proxy.conf
         exec tinyproxy -d -c proxy.conf", nginx.port));
    let proxy = format!("http://user:pass-word@127.0.0.1:{}", tinyproxy.port);
    let (secure, requests) = (repo.sh("git config remote.origin.url"), || {
        repo.read("../proxy.log").matches("Request (").count()
    });
    for (setting, url, is_used) in [
        ("https_proxy=$P", &secure, true),
        ("HTTPS_PROXY=${P#http://}", &secure, true),
        ("all_proxy=$P", &secure, true),
        ("http_proxy=$P", &secure, false),
        ("https_proxy=$P no_proxy=example.com,127.0.0.0/8", &secure, false),
        ("https_proxy=$P NO_PROXY='*'", &secure, false),
        ("https_proxy=$P no_proxy=0.0.1", &secure, true),
        ("http_proxy=$P", &plain.url(), true),
        ("HTTP_PROXY=$P https_proxy=$P", &plain.url(), false),
        ("GIT_CONFIG_PARAMETERS=\"'http.proxy=$P'\"", &plain.url(), true),
        ("GIT_CONFIG_PARAMETERS=\"'http.proxy='\" all_proxy=$P", &plain.url(), false),
    ] {
        let before = requests();
        let environment = format!(
            "P={proxy}; export OFFBRANCH_TOKEN=token GIT_SSL_CAINFO=../authority.pem {setting}"
        );
        repo.pushing(&format!("{environment}; {PUSH} -q --allow-empty --remote {url} a")).exits(0);
        assert_eq!(requests() > before, is_used, "{setting} for {url}");
    }
    for url in [&secure, &plain.url()] {
        let wrong = proxy.replace("pass-word", "wr0ng-w0rd");
        repo.pushing(&format!("all_proxy={wrong} {PUSH} --remote {url} a"))
            .refuses("401")
            .never_says("wr0ng");
    }
}

#[test]
fn credentials_over_plain_http_beyond_loopback_get_a_warning() {
    let repo = Sandbox::new().with_server();
    // The name is never looked up: this proxy answers for it.
    let proxy =
        Front::start(&repo, |request| match request.target.strip_prefix("http://git.invalid") {
            Some(target) => Request { target: target.into(), ..request.clone() }.pass(),
            None => Reply::text(400, "", "No whole URL"),
        });
    let push = format!(
        "http_proxy=127.0.0.1:{} {PUSH} --remote http://git.invalid/server.git a",
        proxy.port
    );
    repo.pushing(&push).exits(2).never_says("warning");
    repo.pushing(&format!("OFFBRANCH_TOKEN=token {push}")).exits(3).warns("without encryption");
}

#[test]
fn a_server_may_be_silent_for_longer_while_it_unpacks_a_large_push() {
    for over_http in [true, false] {
        let (repo, _front) = served_by(Request::pass);
        repo.script("../bin/ssh", "for last; do :; done; exec sh -c \"$last\"");
        repo.script("../server.git/hooks/pre-receive", "sleep 7");
        repo.sh("truncate -s 128M ../artefact; git config pack.compression 0
                 git -C ../server.git config receive.unpackLimit 1
                 git -C ../server.git config receive.keepAlive 0
                 git -C ../server.git config core.compression 0");
        let remote = if over_http { "origin" } else { "host:../server.git" };
        repo.pushing(&format!(
            "GIT_HTTP_LOW_SPEED_TIME=6 setsid --wait {PUSH} --remote {remote} ../artefact:artefact"
        ))
        .exits(2);
        assert_eq!(repo.published(), "artefact");
    }
}

#[test]
fn dulwich_serves_as_an_independent_implementation() {
    if lacks(&["dulwich"]) {
        return;
    }
    let (repo, _dulwich) = on_dulwich();
    repo.publish_in_every_way("offbranch");
    publish_old(&repo);
    repo.pushing("for n in 1 2 3 4; do offbranch -q --push --no-edit -b pages -m $n --into v$n a || echo failed & done; wait").prints("");
    assert_eq!(repo.published(), "old v1/a v2/a v3/a v4/a");
}
