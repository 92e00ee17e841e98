//! The templates that this run has just included. A loop includes the same one again and again,
//! and finding it by its path costs more than running most.

use super::{Loaded, rendering, rendering_mut};
use crate::runtime::{Result, Str, Vm};
use crate::source::Span;
use std::rc::Rc;

const KEPT: usize = 16;

struct Inclusion {
    /// Where it was asked for, which tells how and from which folder its path is sought.
    asked_at: Span,
    path: Rc<Str>,
    found: Option<Loaded>,
}

#[derive(Default)]
pub(super) struct Recent {
    inclusions: Vec<Inclusion>,
    /// Of the files, when these were found.
    generation: u64,
}

impl Recent {
    #[inline]
    pub fn clear(&mut self) {
        self.inclusions.clear();
    }
}

/// What `find` gives for the path, unless it has just given that for the running place.
#[inline]
pub(super) fn included(
    vm: &mut Vm,
    path: &Rc<Str>,
    find: impl FnOnce(&mut Vm, &str) -> Result<Option<Loaded>>,
) -> Result<Option<Loaded>> {
    let asked_at = vm.current_span();
    let is_same = |known: &&Inclusion| {
        known.asked_at.place() == asked_at.place() && known.path.same_text(path)
    };
    let recent = &rendering(vm).templates.recent;
    if recent.generation == vm.files.generation
        && let Some(known) = recent.inclusions.iter().find(is_same)
    {
        return Ok(known.found.clone());
    }

    // It is copied, since a script may change its own string.
    let path = Str::new((*path.text()).into());
    let found = find(vm, &path.text())?;
    let generation = vm.files.generation;
    let recent = &mut rendering_mut(vm).templates.recent;
    if recent.generation != generation || recent.inclusions.len() == KEPT {
        *recent = Recent { inclusions: Vec::new(), generation };
    }
    recent.inclusions.push(Inclusion { asked_at, path, found: found.clone() });
    Ok(found)
}
