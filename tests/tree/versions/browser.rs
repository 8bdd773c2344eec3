//! A real browser on a real site of Material for MkDocs.

use crate::harness::{Daemon, Sandbox};

/// Opens the root in a frame, and writes down where it leads and which page is there, what the
/// selector lists, and which page each entry of the selector leads to.
const VISITOR: &str = r##"<!DOCTYPE html><pre></pre><iframe width="1400" height="800" src="docs/?from=here#part"></iframe><script>
const frame = document.querySelector("iframe");
const say = text => document.querySelector("pre").append(text + ";");
const links = () => [...frame.contentDocument.querySelectorAll(".md-version__link")];
const until = async test => { while (!test()) await new Promise(go => setTimeout(go, 50)); };
const heading = () => frame.contentDocument.querySelector("h1").textContent;
(async () => {
  await until(() => links().length);
  say(frame.contentWindow.location.href.replace(location.origin, ""));
  say(heading());
  const titles = links().map(link => link.textContent.trim());
  say(titles.join());
  for (let position = titles.length - 1; position >= 0; position--) {
    const link = links()[position];
    const directory = new URL(link.href).pathname;
    link.click();
    await until(() => frame.contentWindow.location.pathname === directory && links().length);
    say(heading());
  }
})();
</script>"##;

/// Serves the branch as it is now, and returns what the visitor has written down.
fn visit(repo: &Sandbox, origin: &str) -> String {
    repo.sh("rm -rf ../public/docs");
    repo.run("offbranch -b pages --export ../public/docs:.").exits(0);
    let page = repo.sh(&format!(
        "timeout 100 chromium --headless --no-sandbox --disable-gpu --disable-background-networking --no-proxy-server \
            --incognito --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --virtual-time-budget=20000 \
            --dump-dom {origin}/visitor.html"
    ));
    page.split_once("<pre>").unwrap().1.split_once("</pre>").unwrap().0.into()
}

#[test]
#[ignore = "needs Chromium and Material for MkDocs, which .ci/full installs"]
fn a_browser_finds_its_way_through_a_real_site_after_each_change() {
    let repo = Sandbox::new();
    repo.write("../public/visitor.html", VISITOR);
    let server = Daemon::start(
        repo.root(),
        "exec python3 -m http.server --bind 127.0.0.1 --directory public $PORT",
    );
    let origin = format!("http://127.0.0.1:{}", server.port);
    repo.write(
        "../project/mkdocs.yml",
        format!(
            "site_name: Manual\nsite_url: {origin}/docs/\ntheme: {{name: material, font: false}}\n\
             plugins: [mike]\nextra: {{version: {{provider: mike}}}}\n"
        ),
    );
    for version in ["2.0", "3.0", "1.0", "2.1"] {
        repo.write("../project/docs/index.md", format!("# Manual {version}\n\n## Part\n"));
        repo.sh(&format!("cd ../project; MIKE_DOCS_VERSION={version} mkdocs build -q"));
        repo.run(&format!(
            "offbranch -q -b pages --doc-version {version} ../project/site:. --alias latest"
        ))
        .exits(0)
        .never_says("warning");
    }
    let canonical = repo.sh("git show pages:2.1/index.html | grep 'rel=\"canonical\"'");
    assert!(canonical.contains(&format!("\"{origin}/docs/2.1/\"")), "{canonical}");

    for (options, place, shown, selector) in [
        ("--doc-version 1.0", "latest", "3.0", "3.0,2.1,2.0,1.0"),
        ("--default-version 1.0", "1.0", "1.0", "3.0,2.1,2.0,1.0"),
        ("--prune '[0-9]*=3'", "latest", "3.0", "3.0,2.1,2.0"),
        ("--remove-version 3.0", "2.1", "2.1", "2.1,2.0"),
    ] {
        repo.run(&format!("offbranch -q -b pages {options}")).exits(0);
        let pages = String::from_iter(selector.rsplit(',').map(|it| format!("Manual {it};")));
        let expected = format!("/docs/{place}/?from=here#part;Manual {shown};{selector};{pages}");
        assert_eq!(visit(&repo, &origin), expected, "{options}");
    }
}
