//! `syntax-case`, `syntax` and `quasisyntax`: rules' patterns and templates, for running code.
//!
//! A syntax object is a plain form, whose symbols carry their marks. A pattern variable is a local
//! variable that only templates may read.

use super::Expander;
use super::keywords::Core;
use super::prelude::keyword_symbol;
use super::scope::Meaning;
use super::syntax_rules::SyntaxPatterns;
use crate::compiler::{Kind, NodeId, VarId};
use crate::runtime::{Env, Fault, Result, Symbol, Value};
use rustc_hash::FxHashSet;

/// `(pattern [fender] result)`
struct Clause {
    pattern: Value,
    fender: Option<Value>,
    result: Value,
}

/// What all the clauses of one `syntax-case` refer to.
struct Shared {
    patterns: Value,
    subject: VarId,
    tests: VarId,
    /// The block that a clause leaves with its result.
    done: VarId,
}

/// Where a `quasisyntax` takes a computed value. A new name stands there in the template.
pub(super) struct Hole {
    name: Symbol,
    value: NodeId,
    is_spliced: bool,
}

/// The predicates by which a fender says of a list's items that all are identifiers.
const QUANTIFIERS: [&str; 3] = ["every", "for-all", "andmap"];

impl Expander<'_> {
    /// Where the names of a template are written: local variables of code that runs during
    /// expansion are gone when its result is expanded.
    pub(super) fn template_env(&self) -> Env {
        self.macro_env.unwrap_or(Env { module: self.module, depth: 0 })
    }

    fn read(&mut self, var: VarId) -> NodeId {
        self.tree[var].references += 1;
        self.node(Kind::Local(var))
    }

    #[cold]
    pub(super) fn misplaced_pattern_variable(&self, name: &Symbol) -> Fault {
        let message = format!("the pattern variable `{}` is used outside `syntax`", name.name());
        let hint = format!("write `#'{}` for the form that it has matched", name.name());
        self.error(message, &name.clone().into()).hint(hint)
    }

    fn clause(&self, form: &Value) -> Result<Clause> {
        let (pattern, fender, result) = match form.to_vec().unwrap_or_default().as_slice() {
            [pattern, result] => (pattern.clone(), None, result.clone()),
            [pattern, fender, result] => (pattern.clone(), Some(fender.clone()), result.clone()),
            _ => return Err(self.malformed(Core::SyntaxCase, form)),
        };
        Ok(Clause { pattern, fender, result })
    }

    pub(super) fn syntax_case(
        &mut self,
        subject: &Value,
        literals: &Value,
        clauses: &[Value],
    ) -> Result<NodeId> {
        let clauses = clauses.iter().map(|form| self.clause(form)).collect::<Result<Vec<_>>>()?;
        let written: Vec<_> = clauses.iter().map(|clause| clause.pattern.clone()).collect();
        let mut patterns = self.syntax_patterns(self.ellipsis.as_ref(), literals, &written)?;
        for (index, clause) in clauses.iter().enumerate() {
            for name in clause.fender.iter().flat_map(|fender| self.wanted_names(fender)) {
                patterns.expect_identifier(index, &name);
            }
        }

        let subject = self.expression(subject)?;
        let tests = patterns.tests.iter().map(|test| self.expression(test));
        let tests = tests.collect::<Result<Vec<_>>>()?;
        let tests = if tests.is_empty() {
            self.constant(Value::Nil)
        } else {
            self.prelude_call("list", tests)?
        };
        let shared = Shared {
            patterns: Value::object(patterns),
            subject: self.new_var(&Symbol::gensym("form", 0)),
            tests: self.new_var(&Symbol::gensym("tests", 0)),
            done: self.new_var(&Symbol::gensym("done", 0)),
        };

        let mut steps = Vec::new();
        for (index, clause) in clauses.iter().enumerate() {
            steps.push(self.attempt(&shared, index, clause)?);
        }
        let arguments = self.match_arguments(&shared);
        steps.push(self.prelude_call("%no-syntax-match", arguments)?);

        let steps = self.sequence(&steps);
        let block = self.node(Kind::Block(shared.done, steps));
        Ok(self.node(Kind::Let(vec![(shared.subject, subject), (shared.tests, tests)], block)))
    }

    /// The pattern variables that a fender plainly wants to be identifiers, for error messages.
    fn wanted_names(&self, fender: &Value) -> Vec<Symbol> {
        let is_conjunction =
            fender.items().next().is_some_and(|head| self.is_keyword(&head, "and"));
        let tests =
            if is_conjunction { fender.items().skip(1).collect() } else { vec![fender.clone()] };
        tests.iter().filter_map(|test| self.wanted_name(test)).collect()
    }

    /// The `x` of `(identifier? #'x)` or `(every identifier? #'(x ...))`.
    fn wanted_name(&self, test: &Value) -> Option<Symbol> {
        let parts = test.to_vec().ok()?;
        let (predicate, syntax) = match parts.as_slice() {
            [predicate, syntax] => (predicate, syntax),
            [all, predicate, syntax]
                if QUANTIFIERS.iter().any(|word| all.is_symbol_named(word)) =>
            {
                (predicate, syntax)
            }
            _ => return None,
        };
        if !self.is_keyword(predicate, "identifier?") {
            return None;
        }
        let template = self.operand_of("syntax", syntax)?;
        template.items().next().unwrap_or(template).as_symbol().cloned()
    }

    fn match_arguments(&mut self, shared: &Shared) -> Vec<NodeId> {
        let patterns = self.constant(shared.patterns.clone());
        vec![patterns, self.read(shared.subject), self.read(shared.tests)]
    }

    /// Code that leaves the block if the clause applies, and otherwise does nothing.
    fn attempt(&mut self, shared: &Shared, index: usize, clause: &Clause) -> Result<NodeId> {
        let mut arguments = self.match_arguments(shared);
        arguments.push(self.constant(index.into()));
        let matching = self.prelude_call("%syntax-match", arguments)?;
        let parts = self.new_var(&Symbol::gensym("parts", 0));

        let patterns = shared.patterns.downcast::<SyntaxPatterns>();
        let variables = patterns.map(|patterns| patterns.variables(index)).unwrap_or_default();
        let body = self.in_scope(|this| {
            let mut bindings = Vec::new();
            for (position, (name, depth)) in variables.into_iter().enumerate() {
                let var = this.bind_variable(&name.into())?;
                this.tree[var].ellipses = Some(depth as u32);
                let arguments = [this.read(parts), this.constant(position.into())];
                bindings.push((var, this.prelude_call("vector-ref", arguments)?));
            }

            let fender = clause.fender.as_ref().map(|test| this.expression(test)).transpose()?;
            let result = this.expression(&clause.result)?;
            let mut exit = this.node(Kind::ReturnFrom(shared.done, result));
            if let Some(fender) = fender {
                exit = this.only_if(fender, exit);
            }
            Ok(this.node(Kind::Let(bindings, exit)))
        })?;

        let has_matched = self.read(parts);
        let body = self.only_if(has_matched, body);
        Ok(self.node(Kind::Let(vec![(parts, matching)], body)))
    }

    fn only_if(&mut self, test: NodeId, body: NodeId) -> NodeId {
        let nothing = self.constant(Value::Void);
        self.node(Kind::If(test, body, nothing))
    }

    pub(super) fn with_ellipsis(&mut self, name: &Value, body: &[Value]) -> Result<NodeId> {
        let name = self.identifier(name)?.clone();
        let outer = self.ellipsis.replace(name);
        let node = self.body(body);
        self.ellipsis = outer;
        node
    }

    /// A `syntax-rules` that stands where a value is needed is a transformer procedure.
    pub(super) fn rules_as_procedure(&mut self, form: &Value) -> Result<NodeId> {
        let written = self.written_rules(form)?;
        let subject = Value::from(Symbol::gensym("form", 0));
        let mut case = vec![keyword_symbol("syntax-case"), subject.clone(), written.literals];
        for (operands, template) in written.rules {
            let pattern = Value::cons(keyword_symbol("_"), operands);
            case.push(Value::list([pattern, Value::list([keyword_symbol("syntax"), template])]));
        }

        let outer = std::mem::replace(&mut self.ellipsis, written.ellipsis);
        let node = self.lambda(&Value::list([subject]), &[Value::list(case)]);
        self.ellipsis = outer;
        node
    }

    /// The pattern variables that a template uses, each once.
    fn variables_in(&self, template: &Value) -> Result<Vec<(Symbol, VarId)>> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        template.visit_symbols(|name| {
            let Meaning::Local(var) = self.resolve(name, self.env()) else { return };
            let is_new = seen.insert(name.identifier_key());
            if is_new && self.tree[var].ellipses.is_some() && self.tree[var].phase == self.phase {
                found.push((name.clone(), var));
            }
        })?;
        Ok(found)
    }

    pub(super) fn syntax(&mut self, template: &Value, holes: Vec<Hole>) -> Result<NodeId> {
        let variables = self.variables_in(template)?;
        if self.modules().step_log.is_some() {
            self.note_template_uses(template)?;
        }
        if let (Value::Symbol(_), &[(_, var)]) = (template, variables.as_slice())
            && self.tree[var].ellipses == Some(0)
        {
            return Ok(self.read(var));
        }

        let mut declared = Vec::new();
        let mut values = Vec::new();
        for (name, var) in variables {
            let depth = self.tree[var].ellipses.unwrap_or(0) as usize;
            declared.push(Value::list([name.into(), depth.into()]));
            values.push(self.read(var));
        }
        for Hole { name, value, is_spliced } in holes {
            let depth = if is_spliced { Value::sym("spliced") } else { Value::Int(0) };
            declared.push(Value::list([name.into(), depth]));
            values.push(value);
        }
        let compiled =
            self.syntax_template(self.ellipsis.as_ref(), &Value::list(declared), template)?;
        let compiled = self.constant(Value::object(compiled));
        self.prelude_call("%syntax-fill", std::iter::once(compiled).chain(values))
    }

    /// Tells the stepper of each occurrence of a pattern variable.
    fn note_template_uses(&mut self, template: &Value) -> Result<()> {
        template.visit_symbols(|name| {
            if let meaning @ Meaning::Local(var) = self.resolve(name, self.env())
                && self.tree[var].ellipses.is_some()
            {
                self.note_use(name, &meaning);
            }
        })
    }

    /// Code for a name in a template helper's `#T` block.
    pub(super) fn renamed_here(&mut self, name: &Symbol) -> Result<NodeId> {
        let no_ellipsis = Symbol::gensym("ellipsis", 0);
        let compiled =
            self.syntax_template(Some(&no_ellipsis), &Value::Nil, &name.clone().into())?;
        let compiled = self.constant(Value::object(compiled));
        self.prelude_call("%syntax-fill", [compiled])
    }

    pub(super) fn quasisyntax(&mut self, template: &Value) -> Result<NodeId> {
        let mut holes = Vec::new();
        let template = self.with_holes(template, 0, &mut holes)?;
        self.syntax(&template, holes)
    }

    fn hole(&mut self, code: &Value, is_spliced: bool, holes: &mut Vec<Hole>) -> Result<Value> {
        let name = Symbol::gensym("part", 0);
        let value = self.expression(code)?;
        holes.push(Hole { name: name.clone(), value, is_spliced });
        Ok(name.into())
    }

    /// The template, with a hole for each `unsyntax` that leaves all `level` inner `quasisyntax`es.
    fn with_holes(&mut self, form: &Value, level: u32, holes: &mut Vec<Hole>) -> Result<Value> {
        match form {
            Value::Pair(_) => self.nested(|this| {
                this.arrive_at(form);
                this.list_with_holes(form, level, holes)
            }),
            Value::Vector(vector) => {
                let items = vector.items().to_vec();
                Ok(Value::new_vector(
                    self.nested(|this| this.items_with_holes(&items, level, holes))?,
                ))
            }
            _ => Ok(form.clone()),
        }
    }

    fn list_with_holes(
        &mut self,
        form: &Value,
        level: u32,
        holes: &mut Vec<Hole>,
    ) -> Result<Value> {
        if let (0, Some(code)) = (level, self.operand_of("unsyntax", form)) {
            return self.hole(&code, false, holes);
        }
        let head = form.items().next().unwrap_or_default();
        let leaves =
            self.is_keyword(&head, "unsyntax") || self.is_keyword(&head, "unsyntax-splicing");
        let inner_level = match level {
            0 if leaves => {
                return Err(self.error("this must be an item of a list or a vector", form));
            }
            _ if leaves => level - 1,
            _ if self.operand_of("quasisyntax", form).is_some() => level + 1,
            _ => level,
        };

        // `(a . #,b)` reads as `(a unsyntax b)`, so the list ends where such a form starts.
        let mut walk = form.items();
        let mut items = Vec::new();
        while let Some(item) = walk.next() {
            items.push(item);
            let starts = |keyword: &&str| self.operand_of(keyword, &walk.rest).is_some();
            if ["unsyntax", "unsyntax-splicing", "quasisyntax"].iter().any(starts) {
                break;
            }
        }
        let items = self.items_with_holes(&items, inner_level, holes)?;
        let tail = self.with_holes(&walk.rest, inner_level, holes)?;
        Ok(Value::list_with(items, tail, form.span()))
    }

    fn items_with_holes(
        &mut self,
        items: &[Value],
        level: u32,
        holes: &mut Vec<Hole>,
    ) -> Result<Vec<Value>> {
        let mut results = Vec::new();
        for item in items {
            let head = item.items().next().unwrap_or_default();
            let is_spliced = self.is_keyword(&head, "unsyntax-splicing");
            if level == 0 && (is_spliced || self.is_keyword(&head, "unsyntax")) {
                for code in item.items().skip(1) {
                    results.push(self.hole(&code, is_spliced, holes)?);
                }
            } else {
                results.push(self.with_holes(item, level, holes)?);
            }
        }
        Ok(results)
    }
}
