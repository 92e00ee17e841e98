//! Rendering a folder.

#![cfg(all(unix, feature = "default"))]

use crate::common::Folder;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn listing(folder: &Folder, under: &str) -> String {
    folder.shell(&format!("cd {under} && grep -r '' . | cut -c3- | sort")).ok()
}

#[test]
fn a_template_reads_what_another_makes_as_it_will_be() {
    let folder = Folder::with(&[
        ("s/a.txt.evol", "#include (\"b.txt\")\n"),
        ("s/b.txt.vtl", "%% import m\nb%{m.V}\n"),
        ("s/m.py.vtl", "V = %{v}\n"),
    ]);
    for v in ["1", "2"] {
        let ran = folder.sigla(&["render", "s", "--set", &format!("v={v}")]);
        assert_eq!((ran.status, &*ran.err), (Some(0), ""));
        assert_eq!(folder.read("s/a.txt"), format!("b{v}\n"));
        folder.sigla(&["render", "s", "--set", &format!("v={v}"), "--check"]).ok();
    }
}

#[test]
fn templates_that_feed_on_each_other_are_refused() {
    let folder = Folder::with(&[
        ("s/a.evol", "#include (\"b\")\na\n"),
        ("s/b.evol", "#include (\"a\")\nb\n"),
        ("s/a", "old\n"),
        ("s/b", "old\n"),
        ("s/c.evol", "c\n"),
    ]);
    assert!(folder.sigla(&["render", "s"]).failed().contains("depends on itself"));
    assert_eq!(["s/a", "s/b", "s/c"].map(|name| folder.read(name)), ["old\n", "old\n", "c\n"]);
}

#[test]
fn templates_that_include_each_other_are_both_rendered() {
    let folder = Folder::with(&[
        (
            "s/a.txt.sgl",
            "if (map-ref data 'inner #f) 'a (render \"b.txt.sgl\" (make-map \"inner\" #t))",
        ),
        (
            "s/b.txt.sgl",
            "if (map-ref data 'inner #f) 'b (render \"a.txt.sgl\" (make-map \"inner\" #t))",
        ),
    ]);
    folder.sigla(&["render", "s", "-o", "o"]).ok();
    assert_eq!(listing(&folder, "o"), "a.txt:b\nb.txt:a\n");
}

#[test]
fn dot_files_are_taken_on_request() {
    let folder = Folder::with(&[
        ("s/.gitignore.vtl", "%{1}"),
        ("s/.ci/run", "2"),
        ("s/.git/HEAD", "3"),
        ("s/.x.swp", "4"),
    ]);
    folder.sigla(&["render", "s", "-o", "o", "--hidden", "--ignore", "*.swp"]).ok();
    assert_eq!(listing(&folder, "o"), ".ci/run:2\n.gitignore:1\n");
}

#[test]
fn ignore_knows_folders_and_the_top() {
    let folder =
        Folder::with(&[("s/build/a", "1"), ("s/x/build", "2"), ("s/top", "3"), ("s/x/top", "4")]);
    folder.sigla(&["render", "s", "-o", "o", "--ignore", "build/", "--ignore", "./top"]).ok();
    assert_eq!(listing(&folder, "o"), "x/build:2\nx/top:4\n");
}

#[test]
fn a_manifest_follows_a_folder_and_forgets_nothing_after_a_failure() {
    let folder =
        Folder::with(&[("s/a.vtl", "%{emit_file('e/a', 'e')}a"), ("s/b.vtl", "b"), ("s/d/c", "c")]);
    let render =
        |flags: &str| folder.shell(&format!("sigla render s -o o --manifest s/list {flags}"));
    render("").ok();
    folder.write("s/a.vtl", "%{1 / 0}");
    folder.shell("rm -r s/d").ok();
    render("").failed();
    assert_eq!(listing(&folder, "o"), "a:a\nb:b\nd/c:c\ne/a:e\n");

    folder.write("s/a.vtl", "new");
    assert!(render("--check").failed().contains("o/e/a is no longer made"));
    render("").ok();
    assert_eq!(folder.shell("ls o").ok(), "a\nb\n");
    render("--check").ok();
}

#[test]
fn a_template_fails_alone_with_all_that_it_emits() {
    let folder = Folder::with(&[
        ("s/a.vtl", "%{emit_file('same', 'a')}a"),
        ("s/b.vtl", "%{emit_file('own', 'b')}%{emit_file('same', 'b')}b"),
        ("s/c", "c"),
    ]);
    folder.shell("ln -s . s/round").ok();
    let error = folder.sigla(&["render", "s", "-o", "o"]).failed();
    assert!(error.contains("both make o/same") && error.contains("s/round"), "{error}");
    assert_eq!(listing(&folder, "o"), "c:c\n");
}

#[test]
fn no_output_becomes_an_input_of_the_next_run() {
    let folder = Folder::with(&[("s/a.vtl.vtl", "x")]);
    assert!(folder.sigla(&["render", "s"]).failed().contains("the next run"));
    folder.sigla(&["render", "s", "--ignore", "a.vtl"]).ok();
    assert_eq!(folder.read("s/a.vtl"), "x");
}

#[test]
fn what_is_private_or_executable_stays_so() {
    let folder = Folder::with(&[("s/run.sh.vtl", ""), ("s/keys/k", ""), ("o/run.sh", "old")]);
    let modes = "umask 022; chmod 755 s/run.sh.vtl; chmod 700 s/keys; chmod 640 o/run.sh
        sigla render s -o o && ls -ld o/keys o/run.sh | cut -c1-10";
    assert_eq!(folder.shell(modes).ok(), "drwx------\n-rwxr-x---\n");
}

/// The content of each file under a folder, and where each link leads.
fn snapshot(folder: &Path, into: &mut BTreeMap<PathBuf, Vec<u8>>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if let Ok(target) = path.read_link() {
            into.insert(path, target.into_os_string().into_encoded_bytes());
        } else if path.is_dir() {
            into.insert(path.clone(), Vec::new());
            snapshot(&path, into);
        } else {
            into.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
}

fn state(folder: &Folder) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    snapshot(&folder.path(""), &mut files);
    files
}

/// Few names, so that templates, links and flags often meet at one.
const PLACES: [&str; 12] = [
    "s/a", "s/b", "s/d/a", "s/a.vtl", "s/b.evol", "s/d", "o/a", "o/b", "o/d", "o/d/a", "d.json",
    "m",
];

/// Fills a folder, and gives the inputs that every run in it has.
fn random_tree(random: &mut fastrand::Rng, folder: &Folder) -> Vec<String> {
    let mut inputs = vec!["d.json".to_owned(), "lib.sgl".to_owned()];
    folder.write("d.json", r#"{"v": 1}"#);
    folder.write("lib.sgl", "(define (f) 1)");
    for (at, name) in ["s/a.vtl", "s/b.evol", "s/d/a.vtl", "s/c.txt.sgl"].into_iter().enumerate() {
        let near = random
            .choice(["a", "b", "d/a", "e", "../d.json", "a.vtl", "s/a", "d.json", "m"])
            .unwrap();
        let text = match (name.rsplit('.').next(), random.u8(0..3)) {
            (Some("vtl"), 0) => format!("%{{emit_file('{near}', 'emitted {at}')}}"),
            (Some("evol"), 0) => format!("#include (\"{near}\")\n"),
            (Some("sgl"), 0) => format!("(with-output-to-file \"{near}\" newline)"),
            _ => format!("{at}"),
        };
        if at == 0 || random.bool() {
            folder.write(name, text);
            inputs.push(name.to_owned());
        }
    }
    for _ in 0..random.u8(0..4) {
        let [place, other] = [(); 2].map(|()| folder.path(random.choice(PLACES).unwrap()));
        let _ = std::fs::create_dir_all(place.parent().unwrap());
        // Each fails where something is in the way.
        let _ = match random.u8(0..3) {
            0 => std::os::unix::fs::symlink(other, place),
            1 => std::fs::hard_link(other, place),
            _ => std::fs::File::create_new(place).map(drop),
        };
    }
    inputs
}

fn random_command(random: &mut fastrand::Rng) -> Vec<&'static str> {
    let is_folder = random.u8(0..3) > 0;
    let source = if is_folder { "s" } else { "s/a.vtl" };
    let mut words = vec!["render", source, "--data", "d.json", "--load", "lib.sgl"];
    if !is_folder {
        words.extend(["-o", random.choice(PLACES).unwrap()]);
    } else if random.bool() {
        words.extend(["-o", random.choice(["o", "o", "s/d", "."]).unwrap()]);
    }
    let flags = if is_folder {
        &["--depfile", "--manifest"][..]
    } else {
        &["--depfile", "--manifest", "--source-map"]
    };
    for flag in flags {
        if random.u8(0..3) == 0 {
            let places = [&PLACES[..], &["x", "y", "z"]].concat();
            words.extend([flag, random.choice(places).unwrap()]);
        }
    }
    if random.u8(0..3) == 0 {
        words.extend(["--out-dir", random.choice(["o", "s", ".", "s/d"]).unwrap()]);
    }
    words
}

#[test]
fn no_input_changes_and_a_check_passes_after_any_successful_run() {
    let effort: u64 = std::env::var("SIGLA_EFFORT").map_or(1, |times| times.parse().unwrap());
    let (mut succeeded, mut refused) = (0, 0);
    for seed in 0..300 * effort {
        let (mut random, folder) = (fastrand::Rng::with_seed(seed), Folder::with(&[]));
        let mut inputs = random_tree(&mut random, &folder);
        let words = random_command(&mut random);
        let checking = [&words[..], &["--check"]].concat();
        // What is under an output folder, or beside a single template, is not read.
        let is_read = |name: &String| match words[1] {
            "s" => !(name.starts_with("s/d/") && words.contains(&"s/d")),
            only => !name.starts_with("s/") || name == only,
        };
        inputs.retain(is_read);

        let before = state(&folder);
        folder.sigla(&checking);
        assert!(state(&folder) == before, "seed {seed}: {checking:?} wrote");
        let ran = folder.sigla(&words);
        let after = state(&folder);
        let context = format!("seed {seed}: {words:?} {ran:?}");
        for path in inputs.iter().map(|name| folder.path(name)) {
            assert_eq!(before.get(&path), after.get(&path), "{}, {context}", path.display());
        }
        assert!(matches!(ran.status, Some(0..=2)), "{context}");
        assert!(!after.keys().any(|path| path.to_string_lossy().ends_with(".tmp")), "{context}");

        if ran.status != Some(0) {
            assert!(words[1] == "s" || after == before, "{context}");
            refused += 1;
            continue;
        }
        let checked = folder.sigla(&checking);
        assert_eq!(checked.status, Some(0), "{context} then {checked:?}");
        succeeded += 1;
    }
    assert!(succeeded > 50 && refused > 50, "{succeeded} and {refused}");
}

#[test]
fn a_failing_template_does_not_turn_its_include_into_an_output() {
    for main in ["{{a b}}{>{'part.eft' /}}", "{{nope()}}{>{'part' /}}"] {
        let folder = Folder::with(&[("s/part.eft", "P"), ("s/part", "mine"), ("s/main.eft", main)]);
        assert!(folder.shell("sigla render s").failed().contains("s/part.eft is not rendered"));
        assert_eq!(folder.read("s/part"), "mine");
    }
}

#[test]
fn a_file_that_two_templates_make_is_left_alone() {
    let folder = Folder::with(&[("s/a.vtl", "1"), ("s/a.evol", "2"), ("s/a", "mine")]);
    assert!(folder.shell("sigla render s").failed().contains("both make"));
    assert_eq!(folder.read("s/a"), "mine");
}

#[test]
fn reading_a_stale_copy_of_an_output_is_a_warning() {
    let folder =
        Folder::with(&[("s/a.vtl", "new"), ("s/a", "old"), ("s/b.evol", "#include (\"a\")")]);
    assert!(folder.shell("sigla render s -o o").err.contains("read o/a instead"));
}
