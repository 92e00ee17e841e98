//! Fresh identifiers: names for generated text that clash with nothing in it.
//!
//! The [renderer](super::renderer) runs the passes. This module hands out their placeholders and names.

mod placeholders;
pub(crate) mod reserved;
mod speller;

use super::{rendering, rendering_mut};
use crate::runtime::{Epoch, Fault, Map, Remark, Result, Symbol, Value, Vm};
use crate::source::Span;
use placeholders::{fill, placeholder};
use rustc_hash::FxHashMap;
use speller::{Spelled, Speller, identifiers, stem};
use std::rc::Rc;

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
    /// The stem of each placeholder, and the texts that go elsewhere than the output.
    First { stems: Vec<String>, texts: Vec<String> },
    /// Last first.
    Second(Vec<Spelled>),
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
    /// The name of the template that the running script was expanded from.
    template: Option<String>,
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

/// The identifier that stands for a gensym in text.
pub(super) fn spell_gensym(vm: &mut Vm, gensym: &Symbol) -> Result<Value> {
    let known = state(vm).given.gensyms.get_or_insert_with(Map::new).clone();
    remembered_name(vm, &known, gensym.clone().into(), gensym.hint())
}

fn remembered_name(vm: &mut Vm, known: &Rc<Map>, request: Value, hint: &str) -> Result<Value> {
    if let Some(name) = known.get(&request) {
        return Ok(name);
    }
    let name = Value::from(new_name(vm, stem(hint))?);
    known.insert(request, name.clone());
    Ok(name)
}

fn new_name(vm: &mut Vm, stem: String) -> Result<String> {
    const BOOKKEEPING: usize = 200;
    match &mut state(vm).pass {
        Pass::First { stems, .. } => {
            let number = stems.len();
            stems.push(stem);
            if number == 0 {
                hold_everything(vm);
            }
            vm.reserve((number + 1) * BOOKKEEPING)?;
            return Ok(placeholder(number));
        }
        Pass::Second(names) => {
            let foreseen = names.pop_if(|next| next.stem == stem);
            if let Some(spelled) = foreseen {
                return Ok(spelled.name);
            }
        }
        Pass::Immediate => {}
    }
    let mut speller = take_speller(vm, "")?;
    if matches!(state(vm).pass, Pass::Immediate) {
        speller.avoid(vm.out.text());
    }
    let name = speller.spell(&stem, |_| Vec::new());
    state(vm).speller = Some(speller);
    Ok(name)
}

/// While placeholders are about, nothing may leave the VM.
fn hold_everything(vm: &mut Vm) {
    vm.out.set_held(true);
    vm.files.ports.is_tentative = true;
    let earlier = vm.diagnostics.replace_held(None);
    vm.diagnostics.replace_held(Some(earlier.unwrap_or_default()));
}

fn take_speller(vm: &mut Vm, template: &str) -> Result<Box<Speller>> {
    if let Some(speller) = state(vm).speller.take() {
        return Ok(speller);
    }
    let rendering = rendering(vm);
    let reserved = match &rendering.settings.target {
        Some(target) => reserved::of_language(target)
            .ok_or_else(|| Fault::runtime(reserved::unknown_language(target)))?,
        None => {
            let name = rendering.fresh.template.as_deref().unwrap_or(template);
            reserved::for_template(name, super::dialect_of_file(vm, name).is_ok())
        }
    };
    let mut speller = Box::<Speller>::default();
    speller.avoid(reserved);
    speller.avoid(&rendering.settings.surroundings);
    Ok(speller)
}

/// Lets a template's name tell the target language, in place of the running file's.
pub(super) fn suggest_target(vm: &mut Vm, template: String) {
    state(vm).template = Some(template);
}

/// Tells of text that a render makes beside its output, so that names are spelled against it too.
pub(crate) fn note_text(vm: &mut Vm, text: &str) {
    if let Pass::First { texts, .. } = &mut state(vm).pass {
        texts.push(text.to_owned());
    }
}

/// Runs `work` as a new activation of a template.
pub(super) fn with_own_activation<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> T {
    let outer = state(vm).given.outermost.take();
    let result = work(vm);
    state(vm).given.outermost = outer;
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
    fresh.pass = Pass::First { stems: Vec::new(), texts: Vec::new() };
    outer
}

#[inline]
pub(super) fn end(vm: &mut Vm, outer: Outer) {
    match outer {
        Outer::Aside(fresh) => *state(vm) = fresh,
        Outer::Continued(_) => state(vm).pass = Pass::Immediate,
    }
}

#[inline]
pub(super) fn has_placeholders(vm: &Vm) -> bool {
    matches!(&rendering(vm).fresh.pass, Pass::First { stems, .. } if !stems.is_empty())
}

pub(super) fn restart_first_pass(vm: &mut Vm, outer: &Outer) {
    vm.diagnostics.replace_held(None);
    let fresh = state(vm);
    fresh.given = outer.given();
    fresh.pass = Pass::First { stems: Vec::new(), texts: Vec::new() };
}

/// The names for a first pass's placeholders, and how often each should stand alone in the output.
pub(super) struct Spellings {
    names: Vec<Spelled>,
    uses: ExpectedUses,
}

pub(super) type ExpectedUses = FxHashMap<String, usize>;

/// Chooses the names. `template` is the file's name, which may tell the target language.
pub(super) fn spell_all(vm: &mut Vm, template: &str) -> Result<Spellings> {
    let mut speller = take_speller(vm, template)?;
    let (stems, others) = match std::mem::take(&mut state(vm).pass) {
        Pass::First { stems, texts } => (stems, texts),
        _ => Default::default(),
    };
    let mut texts = vec![vm.out.text()];
    texts.extend(others.iter().map(String::as_str).chain(vm.files.ports.texts()));
    let names = speller.spell_all(stems, &texts);

    let mut uses: ExpectedUses = names.iter().map(|known| (known.name.to_lowercase(), 0)).collect();
    let filled = fill(vm.out.text(), |number| Some(&names.get(number)?.name));
    for word in identifiers(&filled) {
        if let Some(count) = uses.get_mut(&word.to_lowercase()) {
            *count += 1;
        }
    }
    state(vm).speller = Some(speller);
    Ok(Spellings { names, uses })
}

pub(super) fn start_second_pass(vm: &mut Vm, outer: &Outer, spellings: Spellings) -> ExpectedUses {
    let Spellings { mut names, uses } = spellings;
    names.reverse();
    vm.diagnostics.replace_held(None);
    let fresh = state(vm);
    fresh.given = outer.given();
    fresh.pass = Pass::Second(names);
    uses
}

/// A template whose text depends on a name's spelling may use it more often than the first pass
/// showed, and then perhaps for something else.
pub(super) fn check_uses(vm: &mut Vm, mut expected: ExpectedUses) -> Result<()> {
    let mut surplus = None;
    for word in identifiers(vm.out.text()) {
        match expected.get_mut(&word.to_lowercase()) {
            Some(0) => {
                surplus = Some(word.to_owned());
                break;
            }
            Some(left) => *left -= 1,
            None => {}
        }
    }
    let Some(name) = surplus else { return Ok(()) };
    let message =
        format!("the fresh name `{name}` may clash: the text depends on how it is spelled");
    vm.warn(&Span::NONE, || {
        Fault::runtime(message)
            .hint("insert a fresh name whole; padding it and changing its case are safe")
    })
}

/// Ends a first pass that has no second. What it held back is said, with hints for placeholders.
pub(super) fn abandon<T>(vm: &mut Vm, result: Result<T>) -> Result<T> {
    let mut hints: Vec<String> = Vec::new();
    if let Pass::First { stems, .. } = &state(vm).pass {
        for stem in stems {
            hints.push(fill(stem, |number| Some(hints.get(number)?)));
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
