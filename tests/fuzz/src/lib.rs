//! What each fuzz target does with its input. `tests/suite/robustness.rs` runs the same functions.
//!
//! Each gives whether the input was accepted. The parts of an input are separated by NUL: the main
//! text, its data as JSON, and then the name and the text of each other file.

use sigla::{Dialect, Engine, Error, Format, Limits, Options, Templates, Value};

/// Small enough that an endless program stops within milliseconds.
pub fn limited() -> Options {
    let mut limits = Limits::default();
    (limits.steps, limits.depth, limits.memory, limits.output) = (20_000, 500, 4 << 20, 1 << 20);
    Options::new().limits(limits)
}

/// The result, or nothing once the error's report has been laid out.
fn reported<T>(result: Result<T, Error>) -> Option<T> {
    result.map_err(|error| assert!(error.report().contains(error.message()))).ok()
}

struct Case<'a> {
    main: &'a str,
    data: Value,
    options: Options,
}

impl Case<'_> {
    fn of(input: &str) -> Case<'_> {
        let mut parts = input.split('\0');
        let main = parts.next().unwrap_or_default();
        let data = parts.next().and_then(|json| Format::Json.parse("data.json", json).ok());
        let mut options = limited();
        while let (Some(name), Some(text)) = (parts.next(), parts.next()) {
            options = options.add_template(name, text);
        }
        Case { main, data: data.unwrap_or_else(|| Value::map::<&str>([])), options }
    }
}

fn render(dialect: Dialect, input: &str) -> bool {
    let Case { main, data, options } = Case::of(input);
    let template = Templates::with_options(options).compile(dialect, "main", main);
    reported(template.and_then(|template| template.render_with_warnings(&data)))
        .is_some_and(|(_, warnings)| warnings.iter().all(|warning| !warning.report().is_empty()))
}

pub fn reader(input: &str) -> bool {
    let Case { main, options, .. } = Case::of(input);
    let mut engine = Engine::with_options(options);
    let Some(forms) = reported(engine.read(main)) else { return false };
    for form in forms.iter().chain(reported(engine.expand_script(main)).iter().flatten()) {
        assert!(!form.pretty(40).is_empty());
    }
    reported(engine.run_script(main)).is_some()
}

pub fn evolicity(input: &str) -> bool {
    render(Dialect::Evolicity, input)
}

pub fn efficient(input: &str) -> bool {
    render(Dialect::Efficient, input)
}

pub fn comtemplate(input: &str) -> bool {
    render(Dialect::Comtemplate, input)
}

pub fn mustache(input: &str) -> bool {
    render(Dialect::Mustache, input)
}

/// A path into an XML document.
pub fn paths(input: &str) -> bool {
    const DOCUMENT: &str = "<r xmlns:n='u'><a k='v'>é<b>1</b><n:b/></a><a><c><b k=''/></c></a></r>";
    let mut engine = Engine::with_options(limited());
    let arguments = [Format::Xml.parse("d.xml", DOCUMENT).unwrap(), Value::from(input)];
    reported(engine.call("xml-find-all", &arguments)).is_some()
}

/// The little languages that Python parses at run time: the uses of a `text` in each.
const LITTLE_LANGUAGES: [&str; 5] = [
    "[lambda v: format(v, text), lambda v: text.format(v, [v], a={'k': v})]",
    "[lambda v: text % v, lambda v: text % (v, v), lambda v: text % {'a': v}]",
    "[lambda v: re.findall(text, str(v)), lambda v: re.sub('(?P<a>.)(1)?', text, str(v))]",
    "[lambda v: re.split(text, f'{v}\\n{text}'), lambda v: re.fullmatch(text, text, re.I | re.X), \
      lambda v: re.sub(text.encode(), b'-', str(v).encode())]",
    "[lambda v: json.dumps(json.loads(text), indent=1), \
      lambda v: json.JSONDecoder(strict=False, object_pairs_hook=list).raw_decode(text, len(str(v)))]",
];

const EACH_USE_ON_EACH_VALUE: &str = "\
%% import json, re
%% def attempt(use, value):
%%     try: return use(value)
%%     except Exception: return ''
%for use in uses
%for value in [-12, 2**70, 1.5e-7, float('inf'), 'aé b1']
%{attempt(use, value)}%end
%end
";

fn little_language(which: usize, text: &str) -> bool {
    thread_local! {
        static TEMPLATES: [sigla::Template; 5] = LITTLE_LANGUAGES.map(|uses| {
            let text = format!("%% uses = {uses}\n{EACH_USE_ON_EACH_VALUE}");
            Templates::with_options(limited()).compile(Dialect::Veer, "main", text).unwrap()
        });
    }
    let data = Value::map([("text", Value::from(text))]);
    TEMPLATES.with(|all| reported(all[which].render(&data))).is_some_and(|text| !text.is_empty())
}

/// An input that starts with the byte 1, 2 or 3 is a text in one of the little languages.
pub fn veer(input: &str) -> bool {
    match input.bytes().next() {
        Some(language @ 1..=3) => little_language(usize::from(language) - 1, &input[1..]),
        _ => render(Dialect::Veer, input),
    }
}

/// A regular expression, for text and for bytes.
pub fn patterns(input: &str) -> bool {
    little_language(3, input)
}

/// A text for Python's `json`.
pub fn json(input: &str) -> bool {
    little_language(4, input)
}

pub fn data(input: &str) -> bool {
    use Format::*;
    let accepts = |format: &Format| reported(format.parse("data", input)).is_some();
    // These take nearly any text, so they say nothing of whether it is well-formed.
    [Csv, Tsv, Hjson].iter().for_each(|format| _ = accepts(format));
    [Json, JsonLines, Json5, Yaml, Toml, Sexp, Xml].into_iter().filter(accepts).count() > 0
}
