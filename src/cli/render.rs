//! `render`, for one template.

use super::arguments::{Common, Render};
use super::destination::{deliver, replace, write_depfile};
use super::report::{self, Failure, Outcome};
use super::setup::{folder_of, is_stdin, read};
use super::{tree, watch};
use sigla::{Explanation, Options, Template, Templates, Value};
use std::path::{Path, PathBuf};

pub fn run(arguments: &Render) -> Outcome {
    let Render { template, output, common, .. } = arguments;
    let is_tree = template.is_dir();
    let wrong = match output {
        None if arguments.check && !is_tree => {
            Some("`--check` needs `-o`, the file to compare with")
        }
        _ if is_tree && arguments.source_map.is_some() => {
            Some("`--source-map` is for one template, not a folder")
        }
        _ if arguments.watch && common.data.iter().chain([template]).any(|path| is_stdin(path)) => {
            Some("`--watch` cannot read standard input again")
        }
        _ => None,
    };
    if let Some(wrong) = wrong {
        return Err(Failure::Usage(wrong.to_owned()));
    }
    // It notes the files that it reads in `inputs`, if the options do not.
    let job = |options: &Options, inputs: &mut Vec<PathBuf>| {
        if is_tree {
            tree::render(arguments, options, inputs)
        } else {
            render_file(arguments, options)
        }?;
        match (&arguments.depfile, output) {
            (Some(depfile), Some(output)) if !arguments.check => {
                write_depfile(depfile, output, &[&options.files_read()[..], inputs].concat())
            }
            _ => Ok(()),
        }
    };
    if arguments.watch {
        watch::repeat(arguments, job)
    } else {
        job(&common.options()?, &mut Vec::new())
    }
}

/// Fails if a file that is to be written has been read.
fn check_outputs(arguments: &Render, options: &Options) -> Outcome {
    let inputs: Vec<PathBuf> =
        options.files_read().iter().filter_map(|input| input.canonicalize().ok()).collect();
    let mut outputs =
        [&arguments.output, &arguments.depfile, &arguments.source_map].into_iter().flatten();
    match outputs.find(|output| {
        output.is_file() && output.canonicalize().is_ok_and(|output| inputs.contains(&output))
    }) {
        Some(input) => {
            Err(Failure::Usage(format!("{} is an input, and would be replaced", input.display())))
        }
        None => Ok(()),
    }
}

/// Compiles a template, and reads its data.
pub fn prepare(common: &Common, options: Options, path: &Path) -> Outcome<(Template, Value)> {
    let dialect = common.dialect_of(path)?;
    let (name, text) = read(&options, path)?;
    let data = common.read_data(&options)?;
    let templates = Templates::with_options(common.equip(
        options.arguments([&name]),
        dialect,
        folder_of(path),
    )?);
    Ok((templates.compile(dialect, &name, text)?, data))
}

pub fn source_map(explanation: &Explanation, output: &Path, map: &Path) -> String {
    explanation
        .source_map(&output.file_name().unwrap_or_default().to_string_lossy(), folder_of(map))
}

fn render_file(arguments: &Render, options: &Options) -> Outcome {
    let Render { template: path, output, check, common, .. } = arguments;
    let output = output.as_deref().filter(|output| !is_stdin(output));
    let options = output
        .into_iter()
        .fold(options.clone(), |options, output| common.aimed_at(options, output));
    let (template, data) = prepare(common, options.clone(), path)?;
    // What a template includes is known only when it has run.
    let spare_inputs = || check_outputs(arguments, &options);
    spare_inputs()?;
    match (output, &arguments.source_map) {
        (_, Some(map)) => {
            let explanation = template.explain(&data)?;
            spare_inputs()?;
            output.map_or_else(
                || report::print(explanation.text()),
                |output| deliver(output, explanation.text().as_bytes(), *check),
            )?;
            let text = source_map(&explanation, output.unwrap_or(&path.with_extension("")), map);
            if *check { Ok(()) } else { deliver(map, text.as_bytes(), false) }
        }
        (Some(output), _) if *check => deliver(output, template.render(&data)?.as_bytes(), true),
        (Some(output), _) => replace(output, |file| {
            template.render_to(&data, file)?;
            spare_inputs()
        }),
        (None, _) => Ok(template.render_to(&data, std::io::stdout().lock())?),
    }
}
