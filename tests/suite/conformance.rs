//! The cases of `tests/conformance/`: each gives files, a command line, and what must come out.
//!
//! A case that prints a text must print the same by every route.

use crate::common::{Folder, Ran, SIGLA, root};
use serde::Deserialize;
use sigla::{Dialect, Engine, Format, Forms, Options, Templates, Value};
use std::collections::BTreeMap;

#[derive(Deserialize)]
struct Case {
    id: String,
    files: BTreeMap<String, String>,
    args: Vec<String>,
    stdout: Option<String>,
    /// What standard error must hold, in place of `stdout`.
    error: Option<Vec<String>>,
    /// The script is first replaced by what `sigla expand` prints with these flags.
    expand_first: Option<Vec<String>>,
}

/// Scripts that print while they expand, which `sigla expand` rightly keeps out of the program.
const PRINT_WHILE_EXPANDING: [&str; 1] = ["template/expands-once-per-use-not-per-call"];

type Checked<T = ()> = Result<T, String>;

/// A case in its folder.
struct Trial<'a> {
    folder: Folder,
    command: &'a str,
    file: &'a str,
    flags: Vec<&'a str>,
    wanted: &'a str,
}

impl Trial<'_> {
    fn output(&self, start: &[&str]) -> Checked<String> {
        let ran = self.folder.sigla(&[start, &self.flags].concat());
        if ran.status == Some(0) { Ok(ran.out) } else { Err(format!("{start:?} failed: {ran:?}")) }
    }

    fn compare(&self, route: &str, printed: &str) -> Checked {
        if printed == self.wanted {
            return Ok(());
        }
        Err(format!("{route} gave {printed:?}, not {:?}", self.wanted))
    }

    fn by_command(&self) -> Checked {
        self.compare("the command", &self.output(&[self.command, self.file])?)
    }

    fn by_cache(&self) -> Checked {
        for route in ["filling the cache", "the cache"] {
            self.compare(route, &self.output(&["render", self.file, "--cache-dir", ".cache"])?)?;
        }
        Ok(())
    }

    /// There is one evaluator: the printed forms give the same bytes.
    fn by_printed_forms(&self) -> Checked {
        // Beside the template, from where its files are sought.
        let script = std::path::Path::new(self.file).with_file_name("expanded.sgl");
        let script = script.to_str().unwrap();
        self.folder.write(script, self.output(&["expand", self.file])?);
        self.compare("the printed forms", &self.output(&["run", script])?)
    }

    fn by_repl(&self) -> Checked {
        let mut repl = self.folder.command(SIGLA);
        let ran = Ran::of(repl.arg("repl").args(&self.flags), &format!(":load {}\n", self.file));
        let report = format!("loaded {}\n", self.file.rsplit('/').next().unwrap());
        let mut printed = ran.out.strip_suffix(&report).unwrap_or(&ran.out);
        // The REPL ends a line that is left open.
        if !self.wanted.ends_with('\n') {
            printed = printed.strip_suffix('\n').unwrap_or(printed);
        }
        self.compare("the REPL", printed)
    }

    /// The options and the data that the flags ask for, unless a host has no such thing.
    fn host_setup(&self) -> Result<Option<(Options, Value)>, sigla::Error> {
        let mut options = Options::new().allow_files();
        // The case's folder stands for the working directory, where efficient looks first.
        if self.file.ends_with(".eft") {
            options = options.add_folder(self.folder.path(""));
        }
        let mut data = None;
        for flag in self.flags.chunks(2) {
            match flag {
                ["--data", file] if data.is_none() && !file.contains('=') => {
                    let text = options.read_file(self.folder.path(file))?;
                    let Some(format) = Format::from_path(file) else { return Ok(None) };
                    data = Some(format.parse(file, text)?);
                }
                ["--load", file] => options = options.add_library(file, self.folder.read(file)),
                ["-I", folder] => options = options.add_folder(self.folder.path(folder)),
                ["--entry", name] => options = options.entry(name),
                _ => return Ok(None),
            }
        }
        let options = options.add_folder(self.folder.path(""));
        Ok(Some((options, data.unwrap_or(Value::NULL))))
    }

    /// A template is rendered twice, since the second render must not know of the first.
    fn texts_from_a_host(&self) -> Result<Vec<String>, sigla::Error> {
        let Some((options, data)) = self.host_setup()? else { return Ok(Vec::new()) };
        let path = self.folder.path(self.file);
        let (name, text) = (path.to_str().unwrap(), options.read_file(&path)?);
        if self.command == "run" {
            let mut engine = Engine::with_options(options);
            engine.set_data(&data)?;
            engine.run_script(Forms::named(name, text))?;
            return Ok(vec![engine.take_output()]);
        }
        let dialect = Dialect::from_path(self.file).unwrap();
        let template = Templates::with_options(options).compile(dialect, name, text)?;
        let texts = [template.render(&data)?, template.explain(&data)?.text().to_owned()];
        // Some templates print their own path.
        Ok(texts.map(|text| text.replace(self.folder.path("").to_str().unwrap(), "")).into())
    }

    fn by_api(&self) -> Checked {
        match self.texts_from_a_host() {
            Ok(texts) => texts.iter().try_for_each(|text| self.compare("the API", text)),
            // A host is told of `exit` by an error.
            Err(error) if error.kind() == sigla::ErrorKind::Exit(0) => Ok(()),
            Err(error) => Err(format!("the API failed: {error:?}")),
        }
    }
}

fn check(case: &Case) -> Checked {
    let files: Vec<_> = case.files.iter().map(|(name, text)| (&**name, &**text)).collect();
    let folder = Folder::with(&files);
    let arguments: Vec<&str> = case.args.iter().map(String::as_str).collect();
    if let Some(flags) = &case.expand_first {
        let flags: Vec<&str> = flags.iter().map(String::as_str).collect();
        let expanded = folder.sigla(&[&["expand", arguments[1]], &flags[..]].concat());
        if expanded.status != Some(0) {
            return Err(format!("expanding failed: {expanded:?}"));
        }
        folder.write(arguments[1], expanded.out);
    }
    if let Some(parts) = &case.error {
        let ran = folder.sigla(&arguments);
        let is_right = ran.status == Some(1) && parts.iter().all(|part| ran.err.contains(part));
        return if is_right { Ok(()) } else { Err(format!("should fail with {parts:?}: {ran:?}")) };
    }

    let [command, file, flags @ ..] = &arguments[..] else { panic!("{}: no file", case.id) };
    let wanted = case.stdout.as_deref().unwrap();
    let trial = Trial { folder, command, file, flags: flags.to_vec(), wanted };
    trial.by_command()?;
    if !matches!(*command, "render" | "run") {
        return Ok(());
    }
    if *command == "render" {
        trial.by_cache()?;
    }
    trial.by_api()?;
    // `:load` runs a script, and does not print its last value.
    let is_rendered_script =
        *command == "render" && Dialect::from_path(file) == Some(Dialect::Sigla);
    if !is_rendered_script {
        trial.by_repl()?;
    }
    if PRINT_WHILE_EXPANDING.contains(&case.id.as_str()) {
        return Ok(());
    }
    if is_rendered_script {
        trial.folder.write("expanded.sgl", trial.output(&["expand", file])?);
        return trial.compare("the printed forms", &trial.output(&["render", "expanded.sgl"])?);
    }
    trial.by_printed_forms()
}

fn all_pass(name: &str) {
    let path = root().join(format!("tests/conformance/{name}.jsonl"));
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.split('\n').filter(|line| !line.is_empty());
    let cases: Vec<Case> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    let failure = |case: &Case| check(case).err().map(|why| format!("{}: {why}", case.id));
    let failures: Vec<String> = cases.iter().filter_map(failure).collect();
    assert!(
        !cases.is_empty() && failures.is_empty(),
        "{} of {} cases failed:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

#[test]
fn templates() {
    all_pass("templates");
}

#[test]
fn macros() {
    all_pass("macros");
}

#[test]
fn procedural() {
    all_pass("procedural");
}

#[test]
fn scheme() {
    all_pass("scheme");
}

#[test]
#[cfg(feature = "evolicity")]
fn evolicity() {
    all_pass("evolicity");
}

#[test]
#[cfg(feature = "efficient")]
fn efficient() {
    all_pass("efficient");
}

#[test]
#[cfg(feature = "comtemplate")]
fn comtemplate() {
    all_pass("comtemplate");
}

#[test]
#[cfg(feature = "mustache")]
fn mustache() {
    all_pass("mustache");
}

#[test]
#[cfg(feature = "veer")]
fn veer() {
    all_pass("veer");
}

#[test]
#[cfg(feature = "veer")]
fn python() {
    all_pass("python");
}

#[test]
#[cfg(feature = "default")]
fn outputs() {
    all_pass("outputs");
}

/// Each script of a folder under `shell/` exits with 0, or with 77 if it cannot run here.
#[cfg(all(target_os = "linux", feature = "default"))]
fn all_scripts_pass(topic: &str) {
    let folder = root().join("tests/conformance/shell").join(topic);
    let scripts: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    let mut failures = Vec::new();
    for script in &scripts {
        let ran = Ran::of(std::process::Command::new("bash").arg(script).env("SIGLA", SIGLA), "");
        if !matches!(ran.status, Some(0 | 77)) {
            failures.push(format!("{}: {ran:?}", script.display()));
        }
    }
    assert!(!scripts.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[cfg(all(target_os = "linux", feature = "default"))]
fn files() {
    all_scripts_pass("files");
}

#[test]
#[cfg(feature = "default")]
fn inputs() {
    all_pass("inputs");
    #[cfg(target_os = "linux")]
    all_scripts_pass("inputs");
}
