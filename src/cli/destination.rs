//! Putting text into files, or under `--check` comparing it with them.

use super::report::{self, Failure, Outcome};
use super::setup::folder_of;
use sigla::{Error, Replacement};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

/// Has `fill` write a file's new content, and then puts that in place if it differs.
pub fn replace(path: &Path, fill: impl FnOnce(&mut Replacement) -> Outcome) -> Outcome {
    let folder = folder_of(path);
    std::fs::create_dir_all(folder).map_err(|error| {
        Error::new(format!("cannot make the folder {}: {error}", folder.display()))
    })?;
    let mut file = Replacement::new(path)?;
    fill(&mut file)?;
    Ok(file.commit().map(drop)?)
}

pub fn write(path: &Path, content: &[u8]) -> Outcome {
    replace(path, |file| Ok(file.write_all(content)?))
}

/// Writes, or with `check` prints how the file differs and fails if it does.
pub fn deliver(path: &Path, content: &[u8], check: bool) -> Outcome {
    if !check {
        return write(path, content);
    }
    let old = std::fs::read(path).ok();
    if old.as_deref() == Some(content) {
        return Ok(());
    }
    let name = path.display();
    let (old_text, new_text) = (
        String::from_utf8_lossy(old.as_deref().unwrap_or_default()),
        String::from_utf8_lossy(content),
    );
    let diff = similar::TextDiff::configure()
        .timeout(Duration::from_secs(2))
        .diff_lines(&*old_text, &*new_text);
    report::print(
        &diff.unified_diff().header(&name.to_string(), &format!("{name} (generated)")).to_string(),
    )
    .ok();
    Err(Failure::Error(Error::new(format!(
        "{name} is {}",
        if old.is_some() { "stale" } else { "missing" }
    ))))
}

/// A rule for make or ninja, and an empty rule for each input so that deleting one breaks no build.
pub fn write_depfile(depfile: &Path, target: &Path, inputs: &[std::path::PathBuf]) -> Outcome {
    let escaped = |path: &Path| {
        let path = path.strip_prefix(".").unwrap_or(path);
        path.to_string_lossy()
            .replace('$', "$$")
            .replace(' ', "\\ ")
            .replace('#', "\\#")
            .replace(':', "\\:")
    };
    let mut inputs: Vec<_> = inputs.iter().map(|input| escaped(input)).collect();
    inputs.sort();
    inputs.dedup();
    let listed: String = inputs.iter().map(|input| format!(" \\\n  {input}")).collect();
    let empty_rules: String = inputs.iter().map(|input| format!("{input}:\n")).collect();
    write(depfile, format!("{}:{listed}\n\n{empty_rules}", escaped(target)).as_bytes())
}
