//! Which language a tool writes, when it is not told.
//!
//! That is the language of the output in which its text ends up, which is not known when it is
//! called: `emit-file` comes later. So a render whose outputs may differ in language takes a pass
//! in which each such call gives a marker, and looks where the markers land.

use crate::error::setting;
use crate::render::fresh::hold_everything;
use crate::render::outputs::output_target;
use crate::render::{Target, rendering, rendering_mut};
use crate::runtime::cost::afford_text;
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// A marker is a number between these. It survives a change of case, and losing its ends.
const OPENING: &str = "zq7l4ng";
const CLOSING: &str = "qz";
const PADDING: &str = "xx";

/// What a call costs while it is being traced.
const BOOKKEEPING: usize = 64;

/// One call, in the pass that traces them.
pub(in crate::render) struct Call {
    /// Tells it from other calls in later passes, even if those do not come in the same order.
    argument: u64,
    /// How many files had been emitted before it.
    earlier_files: usize,
}

/// The outputs that have a call's text.
#[derive(Clone, Copy)]
enum Landing {
    In(Option<&'static Target>),
    InSeveralLanguages,
}

/// Where some calls land, in order.
#[derive(Default)]
struct Landings {
    all: Vec<Landing>,
    taken: usize,
}

#[derive(Default)]
pub(in crate::render) enum Languages {
    /// Outside a render there is no other pass.
    #[default]
    Immediate,
    /// Every call gets the language of the render's own text.
    Assumed {
        has_calls: bool,
    },
    /// That has turned out to be in doubt.
    Doubted,
    Traced(Vec<Call>),
    Known(Box<Known>),
}

/// Where the traced calls have landed.
#[derive(Default)]
pub(in crate::render) struct Known {
    by_argument: FxHashMap<u64, Landings>,
    /// For a call whose argument differs from pass to pass, as one with a fresh name does.
    in_order: Landings,
    has_unknown_calls: bool,
}

fn state(vm: &mut Vm) -> &mut Languages {
    &mut rendering_mut(vm).languages
}

/// What `write` gives for the language that is named, or else for the output's.
pub(super) fn spell(
    vm: &mut Vm,
    argument: &Value,
    named: Option<&Value>,
    write: impl FnOnce(&mut Vm, &'static Target) -> Result<String>,
) -> Result<Value> {
    let target = match named {
        Some(name) => Target::chosen(&super::word(vm, name)?)?,
        None if starts_tracing(vm) => return marker(vm, argument),
        None => implied(vm, argument)?,
    };
    let text = write(vm, target)?;
    afford_text(vm, text.len())?;
    Ok(text.into())
}

fn starts_tracing(vm: &Vm) -> bool {
    match rendering(vm).languages {
        Languages::Traced(_) => true,
        Languages::Assumed { .. } => output_target(vm).is_none(),
        _ => false,
    }
}

/// Containers are told apart by their order alone.
fn identity(argument: &Value) -> u64 {
    match argument {
        Value::Str(_) | Value::Int(_) => argument.hash(),
        _ => 0,
    }
}

fn marker(vm: &mut Vm, argument: &Value) -> Result<Value> {
    if !matches!(state(vm), Languages::Traced(_)) {
        start_tracing(vm);
    }
    let earlier_files = rendering(vm).outputs.files.len();
    let mut number = 0;
    if let Languages::Traced(calls) = state(vm) {
        number = calls.len();
        calls.push(Call { argument: identity(argument), earlier_files });
    }
    vm.reserve(number * BOOKKEEPING)?;
    Ok(format!("{PADDING}{OPENING}{number}{CLOSING}{PADDING}").into())
}

fn implied(vm: &mut Vm, argument: &Value) -> Result<&'static Target> {
    let usual = Landing::In(output_target(vm));
    let landing = match state(vm) {
        Languages::Assumed { has_calls } => {
            *has_calls = true;
            usual
        }
        Languages::Known(known) => known.take(identity(argument)).unwrap_or(usual),
        _ => usual,
    };
    match landing {
        Landing::In(Some(target)) => Ok(target),
        Landing::In(None) => {
            Err(Fault::runtime("the output's language is not known").hint(format!(
                "name it as a second argument or with {}, or as in `x.c.vtl`",
                setting("`--target`", "`Options::target`")
            )))
        }
        Landing::InSeveralLanguages => {
            Err(Fault::runtime("this text goes to outputs in different languages")
                .hint("make it once for each, or name the language as a second argument"))
        }
    }
}

impl Landings {
    fn take(&mut self) -> Option<Landing> {
        self.taken += 1;
        self.all.get(self.taken - 1).copied()
    }
}

impl Known {
    fn take(&mut self, argument: u64) -> Option<Landing> {
        let by_order = self.in_order.take();
        let landing = self.by_argument.get_mut(&argument).and_then(Landings::take).or(by_order);
        self.has_unknown_calls |= landing.is_none();
        landing
    }
}

/// Tells of a file that is being emitted.
pub(in crate::render) fn note_file(vm: &mut Vm, path: &str) -> Result<()> {
    let usual = output_target(vm);
    if Target::of_file(path).is_none_or(|own| Some(own) == usual) {
        return Ok(());
    }
    match state(vm) {
        Languages::Assumed { has_calls: true } => {
            *state(vm) = Languages::Doubted;
            hold_everything(vm);
            Ok(())
        }
        Languages::Known(known) if known.has_unknown_calls => vm.warn(&Span::NONE, || {
            Fault::runtime(format!("`{path}` may have text that was made for another language"))
                .hint("name the language as a second argument of `to_literal` and its like")
        }),
        _ => Ok(()),
    }
}

impl Languages {
    /// Starts a render, and gives the state to put back at its end.
    #[inline]
    pub fn begin(&mut self) -> Languages {
        std::mem::replace(self, Languages::Assumed { has_calls: false })
    }
}

pub(in crate::render) fn start_tracing(vm: &mut Vm) {
    *state(vm) = Languages::Traced(Vec::new());
    hold_everything(vm);
}

/// Has a pass that is repeated get the same answers again.
pub(in crate::render) fn rewind(vm: &mut Vm) {
    if let Languages::Known(known) = state(vm) {
        known.in_order.taken = 0;
        known.by_argument.values_mut().for_each(|landings| landings.taken = 0);
    }
}

/// The numbers of the markers in a text.
fn markers_in(text: &str) -> Vec<usize> {
    let text = text.to_ascii_lowercase();
    let numbers = text.split(OPENING).skip(1).filter_map(|rest| rest.split_once(CLOSING));
    numbers.filter_map(|(digits, _)| digits.parse().ok()).collect()
}

/// Ends the pass that traced the calls.
pub(in crate::render) fn conclude(vm: &mut Vm) {
    let Languages::Traced(calls) = std::mem::take(state(vm)) else { return };
    let usual = output_target(vm);
    let files = &rendering(vm).outputs.files;
    let mut found: Vec<Option<Landing>> = vec![None; calls.len()];
    for text in crate::render::fresh::all_texts(vm) {
        for number in markers_in(text.content) {
            let Some(landing) = found.get_mut(number) else { continue };
            *landing = Some(match (*landing, text.target) {
                (None | Some(Landing::In(None)), target) => Landing::In(target),
                (Some(Landing::In(earlier)), target) if earlier == target => Landing::In(target),
                (Some(earlier), None) => earlier,
                _ => Landing::InSeveralLanguages,
            });
        }
    }

    let mut known = Box::<Known>::default();
    for (call, landing) in calls.iter().zip(found) {
        // Text that was changed beyond recognition is most likely for the next file.
        let next_file = files.get(call.earlier_files).and_then(|file| Target::of_file(&file.path));
        let landing = landing.unwrap_or(Landing::In(next_file.or(usual)));
        known.by_argument.entry(call.argument).or_default().all.push(landing);
        known.in_order.all.push(landing);
    }
    *state(vm) = Languages::Known(known);
}
