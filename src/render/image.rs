//! Compiled code apart from any VM: what threads share, and what `.evc` files hold.

use crate::expander::variable_named;
use crate::files::Lookup;
use crate::runtime::stack::grow;
use crate::runtime::{
    Capture, Closure, Code, Expansion, ExpansionKind, Fallback, Fault, Map, ModuleId, Op, Operand,
    Outcome, Provenance, Result, Site, Slot, Str, Symbol, Value, Vector, Vm,
};
use crate::source::{Source, Span};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::rc::Rc;
use std::sync::Arc;

/// A stretch of one of `Image::sources`.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct SavedPlace {
    source: u32,
    start: u32,
    end: u32,
}

type Range = Option<SavedPlace>;

#[derive(Serialize, Deserialize)]
struct SavedSite {
    place: Range,
    /// The includes around it, innermost first.
    includes: Vec<Range>,
    fallback: Option<SavedFallback>,
}

#[derive(Serialize, Deserialize)]
struct SavedFallback {
    slot: Slot,
    arguments: Vec<Operand>,
    outcome: Outcome,
    spare: u32,
}

/// One step in building constants on a stack: a container takes the values before it.
#[derive(Serialize, Deserialize)]
enum Datum {
    Nil,
    Void,
    Null,
    Undefined,
    Eof,
    Unbound,
    Boolean(bool),
    Int(i64),
    Big(Vec<u8>),
    Float(f64),
    Char(char),
    Str(String),
    Key(String),
    Symbol(String),
    Bytes(Vec<u8>),
    Place(Range),
    /// The items and the tail.
    List(usize),
    Vector(usize),
    Tuple(usize),
    /// Keys and values in turn.
    Map(usize),
}

#[derive(Serialize, Deserialize)]
struct Procedure {
    /// Their slots are positions in `Bytecode::globals`.
    ops: Vec<Op>,
    required: u32,
    has_rest: bool,
    registers: u32,
    constants: Vec<Datum>,
    text: String,
    /// So many of the procedures before it are its children.
    children: usize,
    captures: Vec<Capture>,
    site_of: Vec<u32>,
    sites: Vec<SavedSite>,
    name: Option<String>,
    span: Range,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Bytecode {
    /// Children first.
    procedures: Vec<Procedure>,
    /// Each by its module and its name. Only a defined dialect's code leaves the prelude.
    globals: Vec<(u32, String)>,
}

/// A template's bytecode, with the sources that its places are in.
pub(crate) struct Image {
    pub(super) bytecode: Bytecode,
    /// The template, then each source that its parser found.
    pub(super) sources: Vec<Arc<Source>>,
    /// Everything that its parser asked for.
    pub(super) lookups: Vec<Lookup>,
}

pub(super) fn sources_of(template: &Arc<Source>, lookups: &[Lookup]) -> Vec<Arc<Source>> {
    std::iter::once(template)
        .chain(lookups.iter().filter_map(|lookup| lookup.found.as_ref()))
        .cloned()
        .collect()
}

struct Writer<'a> {
    vm: &'a Vm,
    sources: FxHashMap<usize, u32>,
    slots: FxHashMap<Slot, Slot>,
    bytecode: Bytecode,
}

impl Writer<'_> {
    fn range(&self, span: &Span) -> Range {
        let place = span.place()?;
        let source = *self.sources.get(&(Arc::as_ptr(&place.source) as usize))?;
        Some(SavedPlace { source, start: place.start, end: place.end })
    }

    fn site(&mut self, site: &Site) -> SavedSite {
        let fallback = site.fallback.as_ref().map(|call| SavedFallback {
            slot: self.slot(call.slot),
            arguments: call.arguments.to_vec(),
            outcome: call.outcome,
            spare: call.spare,
        });
        let innermost = site.provenance.expansion.as_deref();
        let chain = || std::iter::successors(innermost, |inner| inner.outer.as_deref());
        let includes = chain().filter(|link| matches!(link.kind, ExpansionKind::Include));
        let includes = includes.map(|include| self.range(&include.call)).collect();
        // What a dialect's own macro has written stands at that macro's use.
        let used_at = || chain().find_map(|link| self.range(&link.call));
        SavedSite { place: self.range(&site.provenance.span).or_else(used_at), includes, fallback }
    }

    fn slot(&mut self, slot: Slot) -> Slot {
        *self.slots.entry(slot).or_insert_with(|| {
            let global = &self.vm.globals.info[slot as usize];
            self.bytecode.globals.push((global.module.0, global.name.name().to_owned()));
            self.bytecode.globals.len() as Slot - 1
        })
    }

    fn datum(&self, value: &Value, data: &mut Vec<Datum>) -> Option<()> {
        let mut parts = |parts: Vec<Value>| {
            grow(|| parts.iter().try_for_each(|part| self.datum(part, data))).map(|()| parts.len())
        };
        let datum = match value {
            Value::Nil => Datum::Nil,
            Value::Void => Datum::Void,
            Value::Null => Datum::Null,
            Value::Undefined => Datum::Undefined,
            Value::Eof => Datum::Eof,
            Value::Unbound => Datum::Unbound,
            Value::True | Value::False => Datum::Boolean(value.is_true()),
            Value::Int(number) => Datum::Int(*number),
            Value::Big(number) => Datum::Big(number.to_signed_bytes_le()),
            Value::Float(number) => Datum::Float(number.get()),
            Value::Char(character) => Datum::Char(character.get()),
            Value::Str(text) if text.is_key() => Datum::Key(text.text().to_owned()),
            Value::Str(text) => Datum::Str(text.text().to_owned()),
            Value::Symbol(symbol) if symbol.is_gensym() => return None,
            Value::Symbol(symbol) => Datum::Symbol(symbol.name().to_owned()),
            Value::Bytes(bytes) => Datum::Bytes(bytes.get().to_vec()),
            Value::Pair(_) => {
                let mut walk = value.items();
                let items: Vec<Value> = walk.by_ref().collect();
                Datum::List(parts(items.into_iter().chain([walk.rest]).collect())?)
            }
            Value::Vector(vector) => Datum::Vector(parts(vector.items().to_vec())?),
            Value::Tuple(tuple) => Datum::Tuple(parts(tuple.items().to_vec())?),
            Value::Map(map) => {
                Datum::Map(parts(map.entries().flat_map(|(key, value)| [key, value]).collect())?)
            }
            _ => Datum::Place(self.range(value.downcast::<Span>()?)),
        };
        data.push(datum);
        Some(())
    }

    fn procedure(&mut self, code: &Code) -> Option<()> {
        grow(|| code.children.iter().try_for_each(|child| self.procedure(child)))?;
        let mut ops = code.ops.to_vec();
        ops.iter_mut().filter_map(Op::slot_mut).for_each(|slot| *slot = self.slot(*slot));
        let mut constants = Vec::new();
        code.constants.iter().try_for_each(|constant| self.datum(constant, &mut constants))?;
        let procedure = Procedure {
            ops,
            required: code.required,
            has_rest: code.has_rest,
            registers: code.registers,
            constants,
            text: code.text.to_string(),
            children: code.children.len(),
            captures: code.captures.to_vec(),
            site_of: code.site_of.to_vec(),
            sites: code.sites.iter().map(|site| self.site(site)).collect(),
            name: code.name.as_ref().map(|name| name.name().to_owned()),
            span: self.range(&code.span),
        };
        self.bytecode.procedures.push(procedure);
        Some(())
    }
}

impl Image {
    /// `None` if the code holds a constant or a variable that cannot leave its VM.
    pub(super) fn capture(
        vm: &Vm,
        maker: &Value,
        template: &Arc<Source>,
        lookups: Vec<Lookup>,
    ) -> Option<Image> {
        let Value::Closure(closure) = maker else { return None };
        let sources = sources_of(template, &lookups);
        let positions = sources
            .iter()
            .zip(0..)
            .map(|(source, at)| (Arc::as_ptr(source) as usize, at))
            .collect();
        let mut writer = Writer {
            vm,
            sources: positions,
            slots: FxHashMap::default(),
            bytecode: Bytecode::default(),
        };
        writer.procedure(&closure.code)?;
        let has_plain_name = |slot: &Slot| {
            let name = &vm.globals.info[*slot as usize].name;
            name.marks().is_none() && !name.is_gensym()
        };
        if !writer.slots.keys().all(has_plain_name) {
            return None;
        }
        Some(Image { bytecode: writer.bytecode, sources, lookups })
    }

    /// The procedure that was captured, made anew in this VM.
    pub(super) fn instantiate(&self, vm: &mut Vm) -> Result<Value> {
        let mut slots = Vec::new();
        for (module, name) in &self.bytecode.globals {
            let lost =
                || Fault::runtime(format!("the library that defined `{name}` is not loaded"));
            slots.push(variable_named(vm, ModuleId(*module), &Symbol::new(name)).ok_or_else(lost)?);
        }
        let mut built: Vec<Rc<Code>> = Vec::new();
        for procedure in &self.bytecode.procedures {
            let mut ops = procedure.ops.clone();
            ops.iter_mut().filter_map(Op::slot_mut).for_each(|slot| *slot = slots[*slot as usize]);
            let site = |saved: &SavedSite| Site {
                provenance: Provenance {
                    span: self.span(saved.place),
                    expansion: self.includes(&saved.includes),
                },
                inlined: None,
                fallback: saved.fallback.as_ref().map(|call| Fallback {
                    slot: slots[call.slot as usize],
                    arguments: call.arguments[..].into(),
                    outcome: call.outcome,
                    spare: call.spare,
                }),
            };
            let code = Code {
                ops: ops.into(),
                uninlined: Default::default(),
                serial: 0,
                fixed_arity: 0,
                required: procedure.required,
                has_rest: procedure.has_rest,
                registers: procedure.registers,
                // No continuation of a dialect's code is ever entered twice.
                assigns_registers: false,
                constants: self.constants(&procedure.constants).into(),
                text: procedure.text.as_str().into(),
                children: built.split_off(built.len() - procedure.children).into(),
                captures: procedure.captures[..].into(),
                site_of: procedure.site_of[..].into(),
                sites: procedure.sites.iter().map(site).collect(),
                name: procedure.name.as_deref().map(Symbol::new),
                span: self.span(procedure.span),
            };
            built.push(vm.adopt(code));
        }
        let code = built.pop().ok_or_else(|| Fault::runtime("the compiled template is empty"))?;
        Ok(Value::Closure(Closure::new(code, Default::default())))
    }

    fn includes(&self, ranges: &[Range]) -> Option<Rc<Expansion>> {
        ranges.iter().rev().zip(1..).fold(None, |outer, (range, links)| {
            Some(Rc::new(Expansion {
                name: Symbol::new("include"),
                call: self.span(*range),
                outer,
                links,
                kind: ExpansionKind::Include,
            }))
        })
    }

    fn span(&self, range: Range) -> Span {
        range.map_or(Span::NONE, |SavedPlace { source, start, end }| {
            self.sources[source as usize].span(start as usize..end as usize)
        })
    }

    fn constants(&self, data: &[Datum]) -> Vec<Value> {
        let mut stack = Vec::new();
        for datum in data {
            let mut take = |count: &usize| stack.split_off(stack.len() - count);
            let value = match datum {
                Datum::Nil => Value::Nil,
                Datum::Void => Value::Void,
                Datum::Null => Value::Null,
                Datum::Undefined => Value::Undefined,
                Datum::Eof => Value::Eof,
                Datum::Unbound => Value::Unbound,
                Datum::Boolean(truth) => (*truth).into(),
                Datum::Int(number) => Value::Int(*number),
                Datum::Big(bytes) => BigInt::from_signed_bytes_le(bytes).into(),
                Datum::Float(number) => (*number).into(),
                Datum::Char(character) => (*character).into(),
                Datum::Str(text) => text.as_str().into(),
                Datum::Key(text) => Value::Str(Str::key(text)),
                Datum::Symbol(name) => Value::sym(name),
                Datum::Bytes(bytes) => Value::new_bytes(bytes.clone()),
                Datum::Place(range) => Value::object(self.span(*range)),
                Datum::List(count) => take(count)
                    .into_iter()
                    .rev()
                    .reduce(|rest, item| Value::cons(item, rest))
                    .unwrap_or_default(),
                Datum::Vector(count) => Value::new_vector(take(count)),
                Datum::Tuple(count) => Value::Tuple(Vector::new(take(count))),
                Datum::Map(count) => Value::Map(Map::from_entries(
                    take(count).chunks_exact(2).map(|entry| (entry[0].clone(), entry[1].clone())),
                )),
            };
            stack.push(value);
        }
        stack
    }
}
