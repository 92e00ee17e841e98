//! The order in which the parts of a form are dealt with, which is what makes its scopes.
//!
//! In each scope of a form: its `expr`s, while the scope is not yet open; its `bind`s; its `nest`s,
//! which stay open; then its `body`s and inner scopes. Definitions come before all that, or after.

use super::language::{Grouping, Role, Space};
use super::tree::NodeId;

#[derive(Clone, Copy)]
pub(super) enum Task {
    Part(NodeId, Role, Space),
    /// Finds what a body will hoist, before any of its scope is expanded.
    Foresee(NodeId),
    Open {
        is_frame: bool,
    },
    Close,
}

/// One of the scopes of a form.
#[derive(Default)]
struct Level {
    outside: Vec<Task>,
    binds: Vec<Task>,
    nests: Vec<Task>,
    /// How many scopes the `nests` leave open.
    left_open: usize,
    foresight: Vec<Task>,
    inside: Vec<Task>,
}

impl Level {
    /// All of it but its end.
    fn opened(self, is_frame: bool) -> Vec<Task> {
        let Level { mut outside, binds, nests, foresight, inside, .. } = self;
        outside.push(Task::Open { is_frame });
        outside.extend([binds, nests, foresight, inside].into_iter().flatten());
        outside
    }

    fn whole(self, is_frame: bool) -> Vec<Task> {
        let scopes = self.left_open + 1;
        let mut tasks = self.opened(is_frame);
        tasks.extend(std::iter::repeat_n(Task::Close, scopes));
        tasks
    }
}

/// A group that has begun.
enum Group {
    /// With the level that it has interrupted.
    Scoped(Grouping, Level),
    Plain {
        earlier_afters: usize,
    },
}

/// Takes the parts of a form in the order of its text.
#[derive(Default)]
pub(super) struct Planner {
    definitions: Vec<Task>,
    afters: Vec<Task>,
    level: Level,
    groups: Vec<Group>,
    scoped_groups: usize,
}

impl Planner {
    pub fn add(&mut self, node: NodeId, role: Role, space: Space) {
        let task = Task::Part(node, role, space);
        match role {
            Role::Define | Role::Hoist | Role::Lift => {
                self.definitions.push(task);
            }
            Role::DefineAfter => self.afters.push(task),
            Role::Bind => self.level.binds.push(task),
            Role::Body => {
                self.level.foresight.push(Task::Foresee(node));
                self.level.inside.push(task);
            }
            _ => self.level.outside.push(task),
        }
    }

    pub fn open(&mut self, grouping: Grouping) {
        if grouping == Grouping::Plain {
            self.groups.push(Group::Plain { earlier_afters: self.afters.len() });
            return;
        }
        self.groups.push(Group::Scoped(grouping, std::mem::take(&mut self.level)));
        self.scoped_groups += 1;
    }

    pub fn close(&mut self) {
        match self.groups.pop() {
            Some(Group::Plain { earlier_afters }) if self.scoped_groups == 0 => {
                self.level.outside.extend(self.afters.drain(earlier_afters..));
            }
            Some(Group::Scoped(grouping, outer)) => {
                self.scoped_groups -= 1;
                let inner = std::mem::replace(&mut self.level, outer);
                if grouping == Grouping::Nest {
                    self.level.left_open += inner.left_open + 1;
                    self.level.nests.extend(inner.opened(false));
                } else {
                    self.level.inside.extend(inner.whole(grouping == Grouping::Frame));
                }
            }
            _ => {}
        }
    }

    pub fn finish(self) -> Vec<Task> {
        [self.definitions, self.level.whole(false), self.afters].concat()
    }
}
