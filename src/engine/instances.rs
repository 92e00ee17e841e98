//! Values belong to one thread, so each thread keeps a VM of its own for each set of templates.

use crate::error::resume_panic;
use crate::files::{Files, Store};
use crate::render::{Baseline, Configuration, ImageCache, Renderer};
use crate::runtime::Result;
use std::cell::RefCell;
use std::sync::{Arc, Weak};

/// What the templates of one set have in common.
pub(super) struct Shared {
    pub configuration: Configuration,
    pub store: Arc<Store>,
    images: Arc<ImageCache>,
}

/// One thread's VM for one set of templates.
pub(super) struct Instance {
    owner: Weak<Shared>,
    /// As the libraries have left things. Every render starts from here.
    pub baseline: Baseline,
    pub renderer: Renderer,
}

thread_local! {
    /// An instance is taken out while it is in use.
    #[expect(clippy::vec_box, reason = "a VM is large, and is moved out and back for each render")]
    static INSTANCES: RefCell<Vec<Box<Instance>>> = const { RefCell::new(Vec::new()) };
}

impl Shared {
    pub fn new(configuration: Configuration) -> Arc<Shared> {
        Arc::new(Shared { configuration, store: Arc::default(), images: Arc::default() })
    }

    /// A view of the files that belongs to no VM.
    pub fn files(&self) -> Files {
        let mut files = Files::new(self.configuration.files.clone());
        files.store = Some(self.store.clone());
        files
    }

    /// Lends `work` this thread's instance.
    #[inline]
    pub fn with_instance<T>(
        self: &Arc<Self>,
        work: impl FnOnce(&mut Instance) -> Result<T>,
    ) -> Result<T> {
        let mut instance = self.take_instance()?;
        let result = work(&mut instance);
        instance.give_back();
        result
    }

    /// One of this thread's instances that is not in use.
    #[inline]
    pub fn take_instance(self: &Arc<Self>) -> Result<Box<Instance>> {
        let taken = INSTANCES.try_with(|instances| {
            let mut instances = instances.borrow_mut();
            let at = instances.iter().rposition(|kept| kept.owner.as_ptr() == Arc::as_ptr(self))?;
            Some(instances.swap_remove(at))
        });
        taken.ok().flatten().map_or_else(|| self.new_instance(), Ok)
    }

    #[cold]
    fn new_instance(self: &Arc<Self>) -> Result<Box<Instance>> {
        drop_orphans();
        let mut renderer = Renderer::new(&self.configuration, Some(self.images.clone()));
        renderer.vm.files = self.files();
        let baseline = renderer.load_libraries();
        resume_panic();
        Ok(Box::new(Instance { owner: Arc::downgrade(self), baseline: baseline?, renderer }))
    }
}

impl Instance {
    /// Keeps it for the thread's next render, and passes on a panic of the host's.
    #[inline]
    pub fn give_back(self: Box<Self>) {
        /// Each render that is paused has an instance, and only so many of those are worth keeping.
        const MAX_SPARE: usize = 32;
        resume_panic();
        if self.renderer.is_spent() {
            return;
        }
        // If the thread is ending, the instance is simply dropped.
        let _ = INSTANCES.try_with(|instances| {
            let mut instances = instances.borrow_mut();
            let twins = instances.iter().filter(|kept| kept.owner.ptr_eq(&self.owner));
            if instances.len() < MAX_SPARE || twins.count() < MAX_SPARE {
                instances.push(self);
            }
        });
    }
}

/// Drops this thread's instances whose templates are gone.
fn drop_orphans() {
    let orphans = INSTANCES.try_with(|instances| {
        let Ok(mut all) = instances.try_borrow_mut() else { return Vec::new() };
        all.extract_if(.., |instance| instance.owner.strong_count() == 0).collect()
    });
    // They are dropped after the list is free again: a host's function may own other templates.
    drop(orphans);
}

impl Drop for Shared {
    fn drop(&mut self) {
        drop_orphans();
    }
}
