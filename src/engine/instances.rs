//! Values belong to one thread, so each thread keeps a VM of its own for each set of templates.

use crate::render::{Baseline, Configuration, ImageCache, Renderer};
use crate::runtime::Result;
use std::cell::RefCell;
use std::sync::{Arc, Weak};

/// What the templates of one set have in common.
pub(super) struct Shared {
    pub configuration: Configuration,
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
        Arc::new(Shared { configuration, images: Arc::default() })
    }

    /// Lends `work` this thread's instance.
    #[inline]
    pub fn with_instance<T>(
        self: &Arc<Self>,
        work: impl FnOnce(&mut Instance) -> Result<T>,
    ) -> Result<T> {
        let mut instance = match self.take_instance() {
            Some(instance) => instance,
            None => self.new_instance()?,
        };
        let result = work(&mut instance);
        if !instance.renderer.is_spent() {
            // If the thread is ending, the instance is simply dropped.
            let _ = INSTANCES.try_with(|instances| instances.borrow_mut().push(instance));
        }
        result
    }

    #[inline]
    fn take_instance(self: &Arc<Self>) -> Option<Box<Instance>> {
        let taken = INSTANCES.try_with(|instances| {
            let mut instances = instances.borrow_mut();
            let at = instances.iter().rposition(|kept| kept.owner.as_ptr() == Arc::as_ptr(self))?;
            Some(instances.swap_remove(at))
        });
        taken.ok().flatten()
    }

    #[cold]
    fn new_instance(self: &Arc<Self>) -> Result<Box<Instance>> {
        drop_orphans();
        let mut renderer = Renderer::new(&self.configuration, Some(self.images.clone()));
        let baseline = renderer.load_libraries()?;
        Ok(Box::new(Instance { owner: Arc::downgrade(self), baseline, renderer }))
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
