//! Fresh identifiers: names for generated text that clash with nothing in it.
//!
//! The [passes](super::passes) are run elsewhere. This module hands out their placeholders and
//! names.

mod given;
mod placeholders;
mod review;
mod speller;
mod texts;
mod words;

pub(super) use given::spell_gensym;
pub(crate) use given::{call_fresh, fresh, with_own_activation};
pub(super) use review::Forecast;
pub(super) use texts::all_texts;

use super::outputs::output_target;
use super::{rendering, rendering_mut};
use crate::runtime::{Fault, Remark, Result, Vm};
use crate::source::Span;
use compact_str::CompactString;
use given::Given;
use placeholders::{fill, placeholder};
use speller::{Request, Spelled, Speller};
use texts::{Text, own_texts};
use words::one_word;

/// Whether a render's names have anything to do with earlier ones.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Names {
    Own,
    /// They go on from those of the VM's earlier evaluations, as the inputs of a REPL do.
    Continued,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Pass {
    /// Outside a render, a name is spelled at once against the text so far.
    #[default]
    Immediate,
    /// The same while a library loads, when nothing is known of the text or its language.
    TooEarly,
    /// It hands out placeholders.
    First,
    /// It hands out the names that were spelled for those.
    Second,
}

/// The state of fresh names. It is small, since each render puts the one before it aside.
#[derive(Default)]
pub(super) struct Fresh {
    pass: Pass,
    given: Given,
    /// Most renders never need it.
    naming: Option<Box<Naming>>,
}

#[derive(Default)]
struct Naming {
    /// The request for each placeholder of the first pass.
    requests: Vec<Request>,
    /// The answer to each of those.
    names: Vec<Spelled>,
    /// How many of them the second pass has asked for again.
    taken: usize,
    /// The names that only the second pass asked for.
    late: Vec<CompactString>,
    speller: Option<Speller>,
    /// What this pass has made beside its output and its files, in the output's language.
    other_texts: Vec<String>,
}

fn state(vm: &mut Vm) -> &mut Fresh {
    &mut rendering_mut(vm).fresh
}

fn naming(vm: &mut Vm) -> &mut Naming {
    state(vm).naming.get_or_insert_default()
}

/// A name that has not been handed out, or its placeholder.
fn new_name(vm: &mut Vm, hint: &str) -> Result<CompactString> {
    let hint = one_word(hint);
    match state(vm).pass {
        Pass::First => new_placeholder(vm, hint),
        Pass::Second => Ok(next_name(vm, &hint)),
        Pass::TooEarly => {
            vm.warn(&Span::NONE, || {
                Fault::runtime("this name is made before any text, so it may clash")
                    .hint("call `fresh` in a function that the template calls")
            })?;
            Ok(spell_now(vm, &hint))
        }
        Pass::Immediate => Ok(spell_now(vm, &hint)),
    }
}

fn new_placeholder(vm: &mut Vm, hint: CompactString) -> Result<CompactString> {
    const BOOKKEEPING: usize = 300;
    let span = vm.current_span();
    let requests = &mut naming(vm).requests;
    let number = requests.len();
    requests.push(Request { hint, span });
    if number == 0 {
        hold_everything(vm);
    }
    vm.reserve((number + 1) * BOOKKEEPING)?;
    Ok(placeholder(number))
}

/// The name that was spelled for this request, if the first pass made it too.
fn next_name(vm: &mut Vm, hint: &str) -> CompactString {
    let Naming { names, taken, .. } = naming(vm);
    if let Some(next) = names.get(*taken)
        && next.request.hint == hint
    {
        *taken += 1;
        return next.name.clone();
    }
    let name = spell_now(vm, hint);
    naming(vm).late.push(name.clone());
    name
}

fn spell_now(vm: &mut Vm, hint: &str) -> CompactString {
    let mut speller = take_speller(vm);
    if state(vm).pass != Pass::Second {
        speller.avoid(vm.out.text());
    }
    let name = speller.spell(hint, output_target(vm).as_slice(), |_| Vec::new());
    naming(vm).speller = Some(speller);
    name
}

/// While placeholders are about, nothing may leave the VM.
pub(super) fn hold_everything(vm: &mut Vm) {
    vm.out.set_held(true);
    vm.files.ports.is_tentative = true;
    let earlier = vm.diagnostics.replace_held(None);
    vm.diagnostics.replace_held(Some(earlier.unwrap_or_default()));
}

fn take_speller(vm: &mut Vm) -> Speller {
    naming(vm).speller.take().unwrap_or_else(|| {
        let mut speller = Speller::default();
        speller.avoid(&rendering(vm).settings.surroundings);
        speller
    })
}

/// Tells of text that a render makes beside its output, so that names are spelled against it too.
pub(crate) fn note_text(vm: &mut Vm, text: &str) {
    if state(vm).pass != Pass::Immediate {
        naming(vm).other_texts.push(text.to_owned());
    }
}

/// Runs a library as it loads.
pub(super) fn too_early<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
    let outer = std::mem::replace(&mut state(vm).pass, Pass::TooEarly);
    let result = work(vm);
    state(vm).pass = outer;
    result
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

impl Fresh {
    /// Starts the first pass of a render.
    #[inline]
    pub fn begin(&mut self, names: Names) -> Outer {
        let outer = match names {
            Names::Own => Outer::Aside(std::mem::take(self)),
            Names::Continued => Outer::Continued(self.given.lasting()),
        };
        self.pass = Pass::First;
        outer
    }

    #[inline]
    pub fn end(&mut self, outer: Outer) {
        match outer {
            Outer::Aside(fresh) => *self = fresh,
            Outer::Continued(_) => {
                self.pass = Pass::Immediate;
                self.keep_only_speller();
            }
        }
    }

    fn keep_only_speller(&mut self) {
        if let Some(naming) = &mut self.naming {
            **naming = Naming { speller: naming.speller.take(), ..Naming::default() };
        }
    }

    #[inline]
    pub fn has_placeholders(&self) -> bool {
        self.naming.as_ref().is_some_and(|naming| !naming.requests.is_empty())
    }
}

/// Forgets what the pass before has handed out and held back.
pub(super) fn start_pass(vm: &mut Vm, outer: &Outer) {
    vm.diagnostics.replace_held(None);
    state(vm).given = outer.given();
    naming(vm).other_texts.clear();
}

pub(super) fn restart_first_pass(vm: &mut Vm, outer: &Outer) {
    start_pass(vm, outer);
    state(vm).keep_only_speller();
}

/// Chooses the names for a first pass's placeholders.
pub(super) fn spell_all(vm: &mut Vm) -> Forecast {
    let mut speller = take_speller(vm);
    let requests = std::mem::take(&mut naming(vm).requests);
    let target = output_target(vm);
    let all_texts = all_texts(vm);
    let reviewed = own_texts(vm).len();

    let names = speller.spell_all(requests, &all_texts, target);
    let filled = |text: &Text| fill(text.content, |number| Some(&names.get(number)?.name));
    let forecast = Forecast { texts: all_texts[..reviewed].iter().map(filled).collect() };
    state(vm).pass = Pass::Second;
    let naming = naming(vm);
    naming.speller = Some(speller);
    naming.names = names;
    forecast
}

/// Warns if the second pass has made something of a name that may clash.
pub(super) fn review(vm: &mut Vm, forecast: &Forecast) -> Result<()> {
    let naming = rendering(vm).fresh.naming.as_deref();
    let Some(Naming { names, late, speller: Some(speller), .. }) = naming else { return Ok(()) };
    match forecast.review(&own_texts(vm), speller, names, late) {
        Some(warning) => vm.warn(&Span::NONE, || warning),
        None => Ok(()),
    }
}

/// Ends a first pass that has no second. What it held back is said, with hints for placeholders.
pub(super) fn abandon<T>(vm: &mut Vm, result: Result<T>) -> Result<T> {
    let mut hints: Vec<String> = Vec::new();
    for request in &naming(vm).requests {
        hints.push(fill(&request.hint, |number| Some(hints.get(number)?)));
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
