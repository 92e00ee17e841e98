//! From a pattern's tree to a program.

use super::characters::{Case, Class};
use super::program::{ByteSet, Guard, Program, Step, Test};
use super::tree::{Count, Manner, Node, Parsed};
use crate::runtime::stack::grow;
use crate::runtime::{Result, Vm};
use rustc_hash::FxHashSet;

/// A guard within the program is given up after a look at so many steps.
const GUARD_EFFORT: usize = 100;

struct Compiler<'a> {
    vm: &'a mut Vm,
    steps: Vec<Step>,
    slot_count: usize,
    is_utf8: bool,
}

pub(super) fn compile(vm: &mut Vm, parsed: &Parsed, is_utf8: bool) -> Result<Program> {
    let last_group_slot = 2 * (parsed.group_count + 1);
    let mut compiler = Compiler { vm, steps: Vec::new(), slot_count: last_group_slot + 1, is_utf8 };
    compiler.node(&parsed.root)?;
    let Compiler { mut steps, slot_count, .. } = compiler;
    steps.push(Step::Succeed);

    add_guards(&mut steps);
    let guard = guard_at(&steps, 0, usize::MAX);
    Ok(Program { steps, slot_count, last_group_slot, is_utf8, guard })
}

/// The node itself, without the groups around it that do nothing.
fn bare(mut node: &Node) -> &Node {
    while let Node::Sequence(parts) = node
        && let [only] = &parts[..]
    {
        node = only;
    }
    node
}

impl Compiler<'_> {
    fn here(&self) -> usize {
        self.steps.len()
    }

    /// Keeps a place for a step whose targets are not known yet.
    fn gap(&mut self) -> usize {
        self.steps.push(Step::Fail);
        self.here() - 1
    }

    fn new_slots(&mut self) -> usize {
        self.slot_count += 2;
        self.slot_count - 2
    }

    fn test(&mut self, mut class: Class) -> Result<Box<Test>> {
        self.vm.spend(class.prepare() / 4)?;
        let is_whole = |byte: u8| byte.is_ascii() || !self.is_utf8;
        let whole_bytes = ByteSet::of(|byte| is_whole(byte) && class.has(byte.into()));
        let mut first_bytes = whole_bytes;
        if self.is_utf8 && !class.is_ascii() {
            first_bytes.add_all(&ByteSet::of(|byte| byte >= 0xC0));
        }
        Ok(Box::new(Test { whole_bytes, first_bytes, class }))
    }

    fn node(&mut self, node: &Node) -> Result<()> {
        match node {
            Node::Character(_) => self.literal(std::slice::from_ref(node)),
            Node::Class(class) => {
                let test = self.test(class.clone())?;
                self.steps.push(Step::One(test));
            }
            Node::Anchor(anchor) => self.steps.push(Step::Anchor(*anchor)),
            Node::Sequence(parts) => grow(|| self.sequence(parts))?,
            Node::Either(choices) => self.either(choices)?,
            Node::Group(number, body) => {
                self.steps.push(Step::Open(*number));
                self.node(body)?;
                self.steps.push(Step::Close(*number));
            }
            Node::Repeat(count, body) => self.repeat(*count, bare(body))?,
            Node::Atomic(body) => self.atomic(|this| this.node(body))?,
            Node::Look { behind, is_wanted, body } => self.look(*behind, *is_wanted, body)?,
            &Node::Reference { group, case, .. } => {
                self.steps.push(Step::Reference { group, case })
            }
            Node::IfGroup { group, yes, no } => {
                let test = self.gap();
                self.node(yes)?;
                let skip = self.gap();
                self.steps[test] = Step::UnlessGroup { group: *group, target: self.here() };
                self.node(no)?;
                self.steps[skip] = Step::Jump(self.here());
            }
        }
        Ok(())
    }

    fn sequence(&mut self, parts: &[Node]) -> Result<()> {
        let is_literal = |node: &Node| matches!(node, Node::Character(_));
        for run in parts.chunk_by(|first, second| is_literal(first) && is_literal(second)) {
            match run {
                [only] => self.node(only)?,
                several => self.literal(several),
            }
        }
        Ok(())
    }

    fn literal(&mut self, characters: &[Node]) {
        let mut bytes = Vec::new();
        for node in characters {
            let &Node::Character(code) = node else { continue };
            match char::from_u32(code) {
                Some(character) if self.is_utf8 => {
                    bytes.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                Some(_) => bytes.push(code as u8),
                // No text has a surrogate.
                None => return self.steps.push(Step::Fail),
            }
        }
        self.steps.push(Step::Literal(bytes.into()));
    }

    fn either(&mut self, choices: &[Node]) -> Result<()> {
        let Some((last, earlier)) = choices.split_last() else { return Ok(()) };
        let mut exits = Vec::new();
        for choice in earlier {
            let fork = self.gap();
            self.node(choice)?;
            exits.push(self.gap());
            self.steps[fork] = Step::Fork { first: fork + 1, second: self.here(), guard: None };
        }
        self.node(last)?;
        for exit in exits {
            self.steps[exit] = Step::Jump(self.here());
        }
        Ok(())
    }

    fn atomic(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let slot = self.new_slots();
        self.steps.push(Step::Begin { slot });
        body(self)?;
        self.steps.push(Step::Commit { slot });
        Ok(())
    }

    fn look(&mut self, behind: usize, is_wanted: bool, body: &Node) -> Result<()> {
        let slot = self.new_slots();
        self.steps.push(Step::Begin { slot });
        let fork = if is_wanted { None } else { Some(self.gap()) };
        if behind > 0 {
            self.steps.push(Step::Back(behind));
        }
        self.node(body)?;
        self.steps.push(Step::Commit { slot });

        match fork {
            None => self.steps.push(Step::Return { slot }),
            Some(fork) => {
                self.steps.push(Step::Fail);
                self.steps[fork] = Step::Fork { first: fork + 1, second: self.here(), guard: None };
            }
        }
        Ok(())
    }

    fn repeat(&mut self, count: Count, body: &Node) -> Result<()> {
        let class = match body {
            Node::Character(code) => Class::of(*code, Case::Matters),
            Node::Class(class) => class.clone(),
            // No turn of a possessive repeat is ever tried again.
            _ if count.manner == Manner::Possessive => {
                let count = Count { manner: Manner::Greedy, ..count };
                let turn = |this: &mut Self| this.atomic(|this| this.node(body));
                return self.atomic(|this| this.counted_loop(count, turn));
            }
            _ => return self.general_repeat(count, body),
        };
        let test = self.test(class)?;
        self.steps.push(Step::Run { test, count, guard: None });
        Ok(())
    }

    fn general_repeat(&mut self, count: Count, body: &Node) -> Result<()> {
        let fork = |again: usize, exit: usize| match count.manner {
            Manner::Lazy => Step::Fork { first: exit, second: again, guard: None },
            _ => Step::Fork { first: again, second: exit, guard: None },
        };
        // A loop whose body always advances needs no state.
        let always_advances = body.width().least > 0;
        let start = self.here();
        match (count.least, count.most) {
            (0, 1) => {
                self.gap();
                self.node(body)?;
                self.steps[start] = fork(start + 1, self.here());
            }
            (0, usize::MAX) if always_advances => {
                self.gap();
                self.node(body)?;
                self.steps.push(Step::Jump(start));
                self.steps[start] = fork(start + 1, self.here());
            }
            (1, usize::MAX) if always_advances => {
                self.node(body)?;
                self.steps.push(fork(start, self.here() + 1));
            }
            _ => self.counted_loop(count, |this| this.node(body))?,
        }
        Ok(())
    }

    fn counted_loop(
        &mut self,
        count: Count,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let slot = self.new_slots();
        self.steps.push(Step::StartLoop { slot });
        let head = self.gap();
        body(self)?;
        self.steps.push(Step::Jump(head));
        // A lazy loop finds this just before its exit.
        self.steps.push(Step::Turn { slot, target: head + 1 });
        self.steps[head] = Step::Loop { slot, count, exit: self.here() };
        Ok(())
    }
}

fn add_guards(steps: &mut [Step]) {
    for at in 0..steps.len() {
        let found = match steps[at] {
            Step::Fork { first, .. } => guard_at(steps, first, GUARD_EFFORT),
            Step::Run { .. } => guard_at(steps, at + 1, GUARD_EFFORT),
            _ => continue,
        };
        // Giving characters back is of no use if what follows cannot start with one of them.
        if let (Step::Run { test, count, .. }, Some(next)) = (&mut steps[at], &found)
            && next.is_disjoint(&test.first_bytes)
        {
            count.manner = Manner::Possessive;
        }
        if let Step::Fork { guard, .. } | Step::Run { guard, .. } = &mut steps[at] {
            *guard = found;
        }
    }
}

/// The bytes that the ways from a step can start with.
fn guard_at(steps: &[Step], start: usize, effort: usize) -> Guard {
    let mut bytes = ByteSet::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![start];
    while let Some(at) = pending.pop() {
        let is_new = seen.insert(at);
        if !is_new {
            continue;
        }
        if seen.len() > effort {
            return None;
        }
        match &steps[at] {
            Step::Literal(literal) => bytes.add(*literal.first()?),
            Step::One(test) => bytes.add_all(&test.first_bytes),
            Step::Run { test, count, .. } => {
                bytes.add_all(&test.first_bytes);
                if count.least == 0 {
                    pending.push(at + 1);
                }
            }
            Step::Fork { first, second, .. } => pending.extend([first, second]),
            Step::Loop { exit, .. } => pending.extend([at + 1, *exit]),
            Step::Jump(target) => pending.push(*target),
            Step::Anchor(_) | Step::Open(_) | Step::Close(_) => pending.push(at + 1),
            Step::StartLoop { .. } | Step::Begin { .. } => pending.push(at + 1),
            Step::Fail => {}
            _ => return None,
        }
    }
    Some(Box::new(bytes))
}
