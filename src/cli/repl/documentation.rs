//! `:doc`, `:apropos` and `:env`.

use super::commands;
use super::session::Session;
use crate::cli::report::{Failure, Outcome};
use crate::cli::style::BOLD;
use sigla::{Engine, Help, Value};

/// Words and marks that mean something only as a part of a form, and that form.
const PARTS: [(&[&str], &str); 7] = [
    (&["else", "=>"], "cond"),
    (&["...", "_"], "syntax-rules"),
    (&["unquote", "unquote-splicing", "#T", "`", "$", "$@"], "quasiquote"),
    (&["#'"], "syntax"),
    (&["unsyntax", "unsyntax-splicing", "#`", "#,", "#,@"], "quasisyntax"),
    (&["#S"], "text-template"),
    (&[":="], "define"),
];

/// Every name that means something at top level, in order.
pub fn all_names(engine: &Engine) -> Vec<String> {
    let mut names = engine.defined_names();
    names.extend(Engine::builtin_names().into_iter().map(str::to_owned));
    names.sort_unstable();
    names.dedup();
    names
}

/// The candidate that a misspelt name is closest to, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    let tolerance = ((name.len() + 1) / 3).min(3);
    let plausible =
        candidates.filter(|candidate| candidate.len().abs_diff(name.len()) <= tolerance);
    let (distance, nearest) =
        plausible.map(|candidate| (strsim::osa_distance(name, candidate), candidate)).min()?;
    if distance <= tolerance { Some(nearest.to_owned()) } else { None }
}

fn kind(help: &Help) -> &'static str {
    match help {
        Help { is_macro: true, .. } => "macro",
        _ if help.usage.starts_with('(') => "procedure",
        _ => "variable",
    }
}

pub fn doc(session: &mut Session, name: &str) -> Outcome {
    let whole = || PARTS.iter().find(|(parts, _)| parts.contains(&name)).map(|&(_, form)| form);
    let Some(help) = session.engine.help(name).or_else(|| session.engine.help(whole()?)) else {
        if name.starts_with(':') {
            return Ok(session.screen.say(&commands::find(name)?.summary(session))?);
        }
        let names = all_names(&session.engine);
        let advice = match nearest(name, names.iter().map(String::as_str)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => "`:apropos WORD` searches".to_owned(),
        };
        return Err(Failure::Usage(format!("`{name}` is not defined; {advice}")));
    };

    let style = session.screen.style();
    let origin = match (&help.place, help.topic) {
        (Some(place), _) => format!(", defined at {place}"),
        (_, Some(_)) => ", built in".to_owned(),
        _ => String::new(),
    };
    // Only a terminal needs lines broken, and a docstring's own lines are kept.
    let indented = |line: &str| {
        if style.is_interactive { style.wrap(2, line) } else { format!("  {}", line.trim()) }
    };

    let mut lines = vec![style.paint(BOLD, &help.usage)];
    lines.extend(help.text.lines().map(indented));
    lines.push(format!("  ({}{origin})", kind(&help)));
    Ok(session.screen.say(&lines.join("\n"))?)
}

pub fn apropos(session: &mut Session, word: &str) -> Outcome {
    let word = word.trim_matches('"').to_lowercase();
    let all = all_names(&session.engine).into_iter().filter_map(|name| session.engine.help(&name));
    let (mut found, mentions): (Vec<_>, Vec<_>) =
        all.partition(|help| help.name.to_lowercase().contains(&word));
    found.extend(mentions.into_iter().filter(|help| help.text.to_lowercase().contains(&word)));
    if found.is_empty() {
        return Ok(session.screen.say(&format!("nothing matches `{word}`"))?);
    }

    let style = session.screen.style();
    for help in found {
        let line = format!("{:24}  {}", help.name, help.text.lines().next().unwrap_or(&help.usage));
        let shown = if style.is_interactive { style.clip(&line) } else { line };
        session.screen.say(&shown)?;
    }
    Ok(())
}

pub fn environment(session: &mut Session, _: &str) -> Outcome {
    let mut lines = Vec::new();
    for name in session.engine.defined_names() {
        let Some(help) = session.engine.help(&name) else { continue };
        let kind = kind(&help);
        if help.is_macro || help.usage != name {
            lines.push(format!("{kind:10} {}", help.usage));
            continue;
        }

        let is_empty_data = name == "data"
            && help.place.is_none()
            && session.data.entries().is_some_and(|keys| keys.is_empty());
        if is_empty_data {
            continue;
        }
        let Ok(value) = session.engine.eval(Value::symbol(&name)) else { continue };
        lines.push(session.screen.style().clip(&format!("{kind:10} {name} = {value}")));
    }

    let text =
        if lines.is_empty() { "nothing is defined yet".to_owned() } else { lines.join("\n") };
    Ok(session.screen.say(&text)?)
}
