//! Fresh identifiers: names for generated text that clash with nothing in it.
//!
//! The [renderer](super::renderer) runs the passes. This module hands out their placeholders and
//! names.

mod placeholders;
mod review;
mod speller;
mod words;

use super::outputs::output_target;
use super::{Target, rendering, rendering_mut};
use crate::files::Change;
use crate::runtime::{
    Answer, Epoch, Fault, Map, Remark, Result, Symbol, Value, Vm, wrong_argument_count,
};
use crate::source::Span;
use compact_str::CompactString;
use placeholders::{fill, placeholder};
use review::Forecast;
use speller::{Request, Spelled, Speller, Text};
use std::rc::Rc;
use words::one_word;

/// Whether a render's names have anything to do with earlier ones.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Names {
    Own,
    /// They go on from those of the VM's earlier evaluations, as the inputs of a REPL do.
    Continued,
}

#[derive(Default)]
enum Pass {
    /// Outside a render, a name is spelled at once against the text so far.
    #[default]
    Immediate,
    /// The same while a library loads, when nothing is known of the text or its language.
    TooEarly,
    /// The request for each placeholder.
    First(Vec<Request>),
    Second {
        names: Vec<Spelled>,
        /// How many of them have been asked for again.
        taken: usize,
        /// The names that the first pass did not ask for.
        late: Vec<CompactString>,
    },
}

/// The names that have been handed out, so that one request gets one name.
#[derive(Clone, Default)]
pub(super) struct Given {
    gensyms: Option<Rc<Map>>,
    /// To code outside every function of the running template.
    outermost: Option<Rc<Map>>,
}

#[derive(Default)]
pub(super) struct Fresh {
    pass: Pass,
    given: Given,
    speller: Option<Box<Speller>>,
    /// What this pass has made beside its output and its files, in the output's language.
    other_texts: Vec<String>,
}

fn state(vm: &mut Vm) -> &mut Fresh {
    &mut rendering_mut(vm).fresh
}

/// The identifier for `hint` and `key` in an activation: a map, or `#f` for the template's own.
pub(crate) fn fresh(
    vm: &mut Vm,
    activation: &Value,
    hint: &str,
    key: Option<&Value>,
) -> Result<Value> {
    let known = match activation {
        Value::Map(own) => own.clone(),
        _ => state(vm).given.outermost.get_or_insert_with(Map::new).clone(),
    };
    let request = Value::list(std::iter::once(hint.into()).chain(key.cloned()));
    remembered_name(vm, &known, request, hint)
}

/// What a dialect's `fresh` gives for a hint and an optional key.
pub(crate) fn call_fresh(vm: &mut Vm, activation: &Value, arguments: &[Value]) -> Result<Value> {
    match arguments {
        [hint] => fresh(vm, activation, &hint.text()?, None),
        [hint, key] => fresh(vm, activation, &hint.text()?, Some(key)),
        _ => Err(wrong_argument_count("`fresh`", 1, 2, arguments.len())),
    }
}

/// The identifier that stands for a gensym in text.
pub(super) fn spell_gensym(vm: &mut Vm, gensym: &Symbol) -> Result<Value> {
    let known = state(vm).given.gensyms.get_or_insert_with(Map::new).clone();
    remembered_name(vm, &known, gensym.clone().into(), gensym.hint())
}

fn remembered_name(vm: &mut Vm, known: &Rc<Map>, request: Value, hint: &str) -> Result<Value> {
    if let Some(name) = known.get(&request) {
        return Ok(name);
    }
    let name = Value::from(new_name(vm, one_word(hint))?);
    known.insert(request, name.clone());
    Ok(name)
}

fn new_name(vm: &mut Vm, hint: CompactString) -> Result<CompactString> {
    const BOOKKEEPING: usize = 300;
    let is_second = matches!(state(vm).pass, Pass::Second { .. });
    let span = if is_second { Span::NONE } else { vm.current_span() };
    match &mut state(vm).pass {
        Pass::First(requests) => {
            let number = requests.len();
            requests.push(Request { hint, span });
            if number == 0 {
                hold_everything(vm);
            }
            vm.reserve((number + 1) * BOOKKEEPING)?;
            return Ok(placeholder(number));
        }
        Pass::Second { names, taken, .. } => {
            if let Some(next) = names.get(*taken)
                && next.request.hint == hint
            {
                *taken += 1;
                return Ok(next.name.clone());
            }
        }
        Pass::TooEarly => vm.warn(&span, || {
            Fault::runtime("this name is made before any text, so it may clash")
                .hint("call `fresh` in a function that the template calls")
        })?,
        Pass::Immediate => {}
    }

    let mut speller = take_speller(vm);
    if matches!(state(vm).pass, Pass::Immediate | Pass::TooEarly) {
        speller.avoid(vm.out.text());
    }
    let name = speller.spell(&hint, output_target(vm).as_slice(), |_| Vec::new());
    let fresh = state(vm);
    fresh.speller = Some(speller);
    if let Pass::Second { late, .. } = &mut fresh.pass {
        late.push(name.clone());
    }
    Ok(name)
}

/// While placeholders are about, nothing may leave the VM.
pub(super) fn hold_everything(vm: &mut Vm) {
    vm.out.set_held(true);
    vm.files.ports.is_tentative = true;
    let earlier = vm.diagnostics.replace_held(None);
    vm.diagnostics.replace_held(Some(earlier.unwrap_or_default()));
}

fn take_speller(vm: &mut Vm) -> Box<Speller> {
    state(vm).speller.take().unwrap_or_else(|| {
        let mut speller = Box::<Speller>::default();
        speller.avoid(&rendering(vm).settings.surroundings);
        speller
    })
}

/// Tells of text that a render makes beside its output, so that names are spelled against it too.
pub(crate) fn note_text(vm: &mut Vm, text: &str) {
    let fresh = state(vm);
    if !matches!(fresh.pass, Pass::Immediate) {
        fresh.other_texts.push(text.to_owned());
    }
}

/// The output, the other texts and the emitted files of this pass.
fn texts(vm: &Vm) -> Vec<Text<'_>> {
    let rendering = rendering(vm);
    let target = output_target(vm);
    let others = rendering.fresh.other_texts.iter().map(String::as_str);
    let own = std::iter::once(vm.out.text()).chain(others).map(|content| Text { content, target });
    let files = rendering.outputs.files.iter();
    own.chain(files.map(|file| text_of_file(&file.path, &file.text, target))).collect()
}

/// The same, and then what has been written through ports.
pub(super) fn all_texts(vm: &Vm) -> Vec<Text<'_>> {
    let mut all = texts(vm);
    for (path, change) in vm.files.ports.held() {
        if let Change::Written(content) = change {
            all.push(text_of_file(&path.to_string_lossy(), content, output_target(vm)));
        }
    }
    all
}

fn text_of_file<'a>(path: &str, content: &'a str, usual: Option<&'static Target>) -> Text<'a> {
    Text { content, target: Target::of_file(path).or(usual) }
}

/// Runs a library as it loads.
pub(super) fn too_early<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
    let outer = std::mem::replace(&mut state(vm).pass, Pass::TooEarly);
    let result = work(vm);
    state(vm).pass = outer;
    result
}

/// Runs `work` as a new activation of a template.
pub(crate) fn with_own_activation<T: Answer>(
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm) -> Result<T>,
) -> Result<T> {
    let outer = state(vm).given.outermost.take();
    let result = work(vm);
    vm.then(result, |vm, result| {
        state(vm).given.outermost = outer;
        result
    })
}

/// What there was before a render.
pub(super) enum Outer {
    /// It is put aside until the render ends.
    Aside(Fresh),
    /// Each pass goes on from these.
    Continued(Given),
}

impl Outer {
    fn given(&self) -> Given {
        match self {
            Outer::Aside(_) => Given::default(),
            Outer::Continued(given) => given.clone(),
        }
    }
}

#[inline]
pub(super) fn begin(vm: &mut Vm, names: Names) -> Outer {
    let fresh = state(vm);
    let outer = match names {
        Names::Own => Outer::Aside(std::mem::take(fresh)),
        Names::Continued => {
            // The journal takes back what a pass adds to these.
            let old_map = || Epoch::of_data().stamping(Map::new);
            fresh.given.gensyms.get_or_insert_with(old_map);
            fresh.given.outermost.get_or_insert_with(old_map);
            Outer::Continued(fresh.given.clone())
        }
    };
    fresh.pass = Pass::First(Vec::new());
    outer
}

#[inline]
pub(super) fn end(vm: &mut Vm, outer: Outer) {
    match outer {
        Outer::Aside(fresh) => *state(vm) = fresh,
        Outer::Continued(_) => {
            state(vm).pass = Pass::Immediate;
            state(vm).other_texts.clear();
        }
    }
}

#[inline]
pub(super) fn has_placeholders(vm: &Vm) -> bool {
    matches!(&rendering(vm).fresh.pass, Pass::First(requests) if !requests.is_empty())
}

/// Forgets what the pass before has handed out and held back.
pub(super) fn start_pass(vm: &mut Vm, outer: &Outer) {
    vm.diagnostics.replace_held(None);
    let fresh = state(vm);
    fresh.given = outer.given();
    fresh.other_texts.clear();
}

pub(super) fn restart_first_pass(vm: &mut Vm, outer: &Outer) {
    start_pass(vm, outer);
    state(vm).pass = Pass::First(Vec::new());
}

/// Chooses the names for a first pass's placeholders.
pub(super) fn spell_all(vm: &mut Vm) -> Forecast {
    let mut speller = take_speller(vm);
    let requests = match std::mem::take(&mut state(vm).pass) {
        Pass::First(requests) => requests,
        _ => Vec::new(),
    };
    let target = output_target(vm);
    let all_texts = all_texts(vm);
    let reviewed = texts(vm).len();

    let names = speller.spell_all(requests, &all_texts, target);
    let filled = |text: &Text| fill(text.content, |number| Some(&names.get(number)?.name));
    let forecast = Forecast { texts: all_texts[..reviewed].iter().map(filled).collect() };
    let fresh = state(vm);
    fresh.speller = Some(speller);
    fresh.pass = Pass::Second { names, taken: 0, late: Vec::new() };
    forecast
}

/// Warns if the second pass has made something of a name that may clash.
pub(super) fn review(vm: &mut Vm, forecast: &Forecast) -> Result<()> {
    let Fresh { pass: Pass::Second { names, late, .. }, speller: Some(speller), .. } =
        &rendering(vm).fresh
    else {
        return Ok(());
    };
    match forecast.review(&texts(vm), speller, names, late) {
        Some(warning) => vm.warn(&Span::NONE, || warning),
        None => Ok(()),
    }
}

/// Ends a first pass that has no second. What it held back is said, with hints for placeholders.
pub(super) fn abandon<T>(vm: &mut Vm, result: Result<T>) -> Result<T> {
    let mut hints: Vec<String> = Vec::new();
    if let Pass::First(requests) = &state(vm).pass {
        for request in requests {
            hints.push(fill(&request.hint, |number| Some(hints.get(number)?)));
        }
    }
    let plain = |text: &str| fill(text, |number| Some(hints.get(number)?));
    let plain_fault = |fault: Fault| {
        let message = plain(fault.message());
        fault.with_message(message)
    };
    for remark in vm.diagnostics.replace_held(None).into_iter().flatten() {
        vm.say(match remark {
            Remark::Text(text) => Remark::Text(plain(&text)),
            Remark::Warning(place, warning) => Remark::Warning(place, plain_fault(warning)),
        })?;
    }
    result.map_err(plain_fault)
}
