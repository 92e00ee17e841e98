//! Saying where the VM is, for errors, warnings and the origins of output.

use super::{Expansion, ExpansionKind, Frame, Provenance, Vm};
use crate::runtime::{Fault, Symbol};
use crate::source::{Place, Span};
use smallvec::SmallVec;
use std::rc::Rc;

/// A chain is drawn from this many of the innermost frames, and this many of the outermost.
const INNER_FRAMES: usize = 200;
const OUTER_FRAMES: usize = 8;

impl Provenance {
    /// Adds the uses of macros that wrote this code to a fault's chain.
    pub fn explain(&self, fault: &mut Fault) {
        self.visit_expansions(&mut |label, place| fault.add_link(label, place));
    }

    fn visit_expansions(&self, visit: &mut dyn FnMut(String, &Place)) {
        for (expansion, call) in self.uses() {
            let label = match expansion.kind {
                ExpansionKind::Include => "included".to_owned(),
                _ => format!("in the expansion of `{}`", expansion.name.name()),
            };
            visit(label, call);
        }
    }

    /// The expansions that have brought this code here, each with its use, innermost first.
    pub fn uses(&self) -> Vec<(&Rc<Expansion>, &Place)> {
        let chain = std::iter::successors(self.expansion.as_ref(), |inner| inner.outer.as_ref());
        let mut uses: Vec<(&Rc<Expansion>, &Place)> = Vec::new();
        for expansion in chain {
            let Some(call) = expansion.call.user_place() else { continue };
            if self.span.place().is_some_and(|own| call.contains(own)) {
                // Code that stands within a call is the caller's own, whatever the macro did with
                // it.
                uses.clear();
            } else if !uses.last().is_some_and(|(_, inner)| call.contains(inner)) {
                uses.push((expansion, call));
            }
        }
        uses
    }
}

impl Frame {
    fn provenance(&self) -> Option<&Provenance> {
        let site = self.closure.code.site_before(self.pc())?;
        site.provenance.span.user_place().map(|_| &site.provenance)
    }

    /// Where it stands and in which procedure; and then the same for each caller whose call was
    /// replaced by a body.
    fn calls(&self) -> SmallVec<[(&Provenance, Option<&Symbol>); 2]> {
        let code = &self.closure.code;
        let site = code.site_before(self.pc());
        let mut calls = SmallVec::new();
        let mut place = site.map(|site| &site.provenance);
        let mut inlined = site.and_then(|site| site.inlined.as_deref());
        while let Some(inner) = inlined {
            calls.extend(place.map(|place| (place, inner.name.as_ref())));
            place = inner.call.as_ref();
            inlined = inner.outer.as_deref();
        }
        calls.extend(place.map(|place| (place, code.name.as_ref())));
        calls
    }
}

impl Vm {
    /// The innermost place that the user wrote and that is running now.
    pub fn current_span(&self) -> Span {
        let mut frames = self.frames.range(0..self.frames.len()).rev().take(INNER_FRAMES);
        let Some(Provenance { span, .. }) = frames.find_map(Frame::provenance) else {
            return Span::NONE;
        };
        match span.place() {
            Some(place) if place.source.defines_dialect() => self.place_served_by(place).into(),
            _ => span.clone(),
        }
    }

    /// The place of the template that a dialect's code is running for, or else that code's own.
    #[cold]
    fn place_served_by(&self, code: &Place) -> Place {
        let mut found = code.clone();
        self.visit_chain(&mut |_, place| {
            if found.gives_way_to(place) {
                found = place.clone();
            }
        });
        found
    }

    /// Visits the running place, then the expansions and calls that led to it.
    pub(super) fn visit_chain(&self, visit: &mut dyn FnMut(String, &Place)) {
        let inner_start = self.frames.len().saturating_sub(INNER_FRAMES);
        let frames = self
            .frames
            .range(0..inner_start.min(OUTER_FRAMES))
            .chain(self.frames.range(inner_start..self.frames.len()));
        let mut callee: Option<&Symbol> = None;
        for (provenance, name) in frames.rev().flat_map(Frame::calls) {
            let Some(place) = provenance.span.user_place() else { continue };
            let label = match callee {
                // Dialects write `$` before the user's names, to keep them apart from the
                // prelude's.
                Some(name) => format!("in `{}`, called", name.name().trim_start_matches('$')),
                None => "reached".to_owned(),
            };
            visit(label, place);
            provenance.visit_expansions(visit);
            callee = name;
        }
    }

    /// Gives a fault the running place, if it has none, and the calls that led there.
    pub fn add_trace(&self, mut fault: Fault) -> Fault {
        if !fault.is_traced() {
            self.visit_chain(&mut |label, place| fault.add_link(label, place));
            if fault.place().is_some() {
                fault.set_traced();
            }
        }
        fault
    }
}
