//! `render`, for one template.

use super::arguments::{Common, Render};
use super::bookkeeping::Run;
use super::outputs::{Body, Maker, Manifest, Output, Plan, Stdout};
use super::report::{Failure, Outcome};
use super::setup::{folder_of, is_stdin, read};
use super::{folder, watch};
use sigla::unstable::{self, Made, Spool};
use sigla::{ErrorKind, Explanation, Options, Template, Templates, Value};
use std::io::Write;
use std::path::Path;

pub fn run(arguments: &Render) -> Outcome {
    let Render { template, common, .. } = arguments;
    let is_folder = template.is_dir();
    if is_folder && arguments.source_map.is_some() {
        return Err(Failure::Usage("`--source-map` is for one template, not a folder".to_owned()));
    }
    let reads_stdin = is_stdin(template) || common.data_files().any(|file| is_stdin(file.path));
    if arguments.watch && reads_stdin {
        return Err(Failure::Usage("`--watch` cannot read standard input again".to_owned()));
    }

    let job = |run: &mut Run| {
        let options = unstable::hold_writes(common.options()?, arguments.check);
        let render = if is_folder { folder::render } else { render_file };
        let outcome = render(arguments, &options, run);
        run.inputs.extend(options.files_read());
        run.missed.extend(options.files_missed());
        outcome
    };
    if arguments.watch { watch::repeat(arguments, job) } else { job(&mut Run::default()) }
}

/// Compiles a template, and reads its data.
pub fn prepare(common: &Common, mut options: Options, path: &Path) -> Outcome<(Template, Value)> {
    options = common.with_libraries(options)?;
    let dialect = common.dialect_of(&options, path)?;
    let (name, text) = read(&options, path)?;
    let data = common.read_data(&mut options)?;
    let options = common.with_access(options.arguments([&name]), &dialect, folder_of(path));
    Ok((dialect.compile(&Templates::with_options(options), &name, text)?, data))
}

/// The map at `path`, of the text that goes to `output`.
pub fn source_map(explanation: &Explanation, output: &Path, path: &Path) -> Output {
    let file = output.file_name().unwrap_or_default().to_string_lossy();
    let text = explanation.source_map(&file, folder_of(path));
    Output::new(path, Body::Bytes(text.into_bytes()), Maker::Flag("--source-map"))
}

/// Writes the text, and gives what else the render has made, and its source map.
fn make(
    arguments: &Render,
    options: &Options,
    text: &mut dyn Write,
) -> Outcome<(Made, Option<Output>)> {
    let Render { template: path, common, .. } = arguments;
    let options = match arguments.output_file() {
        Some(output) => common.aimed_at(options.clone(), output),
        None => options.clone(),
    };
    let (template, data) = prepare(common, options, path)?;
    let Some(map) = &arguments.source_map else {
        let made = unstable::make(&template, &data, text)?;
        text.flush()?;
        return Ok((made, None));
    };

    let (explanation, made) = unstable::make_explained(&template, &data)?;
    text.write_all(explanation.text().as_bytes())?;
    text.flush()?;
    let unnamed = path.with_extension("");
    Ok((made, Some(source_map(&explanation, arguments.output_file().unwrap_or(&unnamed), map))))
}

fn render_file(arguments: &Render, options: &Options, run: &mut Run) -> Outcome {
    let manifest = arguments.manifest.as_deref().map(Manifest::open).transpose()?;
    let mut outputs = Vec::new();
    let (made, map) = match arguments.output_file() {
        Some(path) => {
            let mut spool = Spool::new(path);
            let others = make(arguments, options, &mut spool)?;
            outputs.push(Output::new(path, Body::Spooled(spool), Maker::Flag("-o")));
            others
        }
        None if arguments.check => {
            let others = make(arguments, options, &mut std::io::sink());
            check_is_comparable(arguments, &others)?;
            others?
        }
        None => make(arguments, options, &mut Stdout::default())?,
    };
    outputs.extend(map);
    let folder = arguments.output_file().map_or(Path::new("."), folder_of);
    outputs.extend(Output::of_render(made, arguments.common.out_dir.as_deref().unwrap_or(folder)));

    run.inputs = options.files_read();
    let mut plan = Plan::new(&run.inputs).avoiding(&options.files_missed());
    if arguments.output_file().is_none() && !arguments.check {
        plan = plan.printing();
    }
    let batch = plan.admit(outputs)?;
    run.note(&batch);
    run.finish(arguments, plan, batch, manifest, true)
}

/// Without `-o`, a check has nothing to compare unless the template makes files.
fn check_is_comparable(arguments: &Render, others: &Outcome<(Made, Option<Output>)>) -> Outcome {
    let has_no_files = match others {
        Ok((made, _)) => made.files.is_empty() && made.changes.is_empty(),
        Err(Failure::Error(error)) => matches!(error.kind(), ErrorKind::Exit(_)),
        Err(_) => false,
    };
    if has_no_files && arguments.manifest.is_none() && arguments.common.out_dir.is_none() {
        return Err(Failure::Usage("`--check` needs `-o`, the file to compare with".to_owned()));
    }
    Ok(())
}

impl Render {
    /// `-o`, unless that stands for standard output.
    fn output_file(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !is_stdin(path))
    }
}
