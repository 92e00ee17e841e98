//! The forms that the expander itself knows. All others are macros in `prelude/`.

use super::scope::Meaning;
use super::{Expander, PRELUDE, Within, strip_marks};
use crate::compiler::{Kind, Lambda, NodeId, VarId};
use crate::runtime::notation::{Style, brief, print_at_most};
use crate::runtime::{ExpansionKind, Fault, Result, Symbol, Value};
use smallvec::SmallVec;

pub(super) type Parts = SmallVec<[Value; 4]>;

pub(super) struct CoreForm {
    pub core: Core,
    pub usage: &'static str,
    pub doc: &'static str,
    /// The fewest and the most operands.
    operands: (usize, usize),
}

const ANY: usize = usize::MAX;

macro_rules! core_forms {
    ($($core:ident $operands:expr, $usage:literal, $doc:literal;)*) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
        pub(crate) enum Core { $($core),* }
        pub(super) static CORE_FORMS: &[CoreForm] = &[$(CoreForm { core: Core::$core, usage: $usage, doc: $doc, operands: $operands }),*];
    };
}

core_forms! {
    Quote (1, 1), "(quote datum)", "The datum itself, unevaluated. It is also written `'datum`.";
    Quasiquote (1, 1), "(quasiquote form)", "The form, with its unquoted parts evaluated. It is written `#T{ … }` or with a backquote.";
    Lambda (2, ANY), "(lambda parameters body ...)", "A procedure. A parameter after a dot, or a lone name, takes the remaining arguments as a list.";
    Define (1, ANY), "(define name value)", "Defines a variable; `(define (name parameter ...) body ...)` defines a procedure, whose body may start with a docstring. On a line it is `name := value`.";
    Set (2, 2), "(set! name value)", "Assigns a variable that exists. On a line it is `name = value`.";
    If (2, 3), "(if test then [else])", "Evaluates `then` unless the test is `#f`, and otherwise `else`.";
    Begin (0, ANY), "(begin form ...)", "Evaluates the forms in order. Its definitions belong to the body around it.";
    Let (1, ANY), "(let [name] ((variable value) ...) body ...)", "Binds variables for a body. With a name, the body can call itself again with new values.";
    Letrec (2, ANY), "(letrec* ((variable value) ...) body ...)", "Binds variables in order, each visible to all the values.";
    DefineSyntax (2, 2), "(define-syntax name rules)", "Defines a macro from `syntax-rules`, or as another macro's second name.";
    LetSyntax (2, ANY), "(let-syntax ((name rules) ...) body ...)", "Defines macros for a body.";
    LetrecSyntax (2, ANY), "(letrec-syntax ((name rules) ...) body ...)", "Defines macros for a body and for each other.";
    SyntaxRules (1, ANY), "(syntax-rules [ellipsis] (literal ...) (pattern template) ...)", "A hygienic macro that rewrites a use by the first pattern that matches. A docstring may come before the rules.";
    SyntaxError (1, ANY), "(syntax-error message form ...)", "Stops expansion with an error.";
    DefineLibrary (1, ANY), "(define-library (name ...) declaration ...)", "Defines a library from `export`, `import`, `begin`, `include` and `cond-expand` declarations.";
    Import (0, ANY), "(import library ...)", "Brings in a library's exports, through `only`, `except`, `prefix` and `rename` if wanted.";
    Include (1, ANY), "(include path ...)", "The forms of the files, as if written here.";
    IncludeCi (1, ANY), "(include-ci path ...)", "As `include`, with names folded to lower case.";
    CondExpand (0, ANY), "(cond-expand (requirement form ...) ...)", "The forms of the first clause whose features or libraries exist.";
    DefineTemplate (2, ANY), "(define-template (name parameter ...) body ...)", "Defines a macro whose body gets the unevaluated arguments and returns the form to use. Its names mean what they would at the call.";
    DefineHygienicTemplate (2, ANY), "(define-hygienic-template (name parameter ...) body ...)", "As `define-template`, but the names in its `#T` blocks capture nothing and mean what they mean here.";
    ForItems (2, ANY), "(for-items (item [index]) sequence body ...)", "Runs the body for each item of a list or vector. The index counts from 0.";
    Block (1, ANY), "(%block label body ...)", "A body that `%return-from` can leave, from within the same procedure.";
    ReturnFrom (2, 2), "(%return-from label value)", "Leaves a `%block` with a value.";
    Try (3, 3), "(%try body name handler)", "The body's value, or after an error the handler's, with the error object in `name`.";
    Escape (2, 2), "(%escape token body)", "The body's value, unless `%throw` gives the token another.";
    Included (1, 1), "(%included form)", "The form, with this place noted as the one that included it.";
    CurrentPlace (0, 0), "(%current-place)", "The place of the nearest form that the user wrote, as a constant.";
    Activation (0, 0), "(%activation)", "An object that stands for the running call of the user's innermost procedure, or `#f`.";
}

impl CoreForm {
    pub fn name(&self) -> &'static str {
        self.usage[1..].split([' ', ')']).next().unwrap_or("")
    }
}

impl Core {
    pub(super) fn form(self) -> &'static CoreForm {
        &CORE_FORMS[self as usize]
    }

    pub(super) fn is_extension(self) -> bool {
        self >= Core::DefineTemplate
    }
}

impl Expander<'_> {
    pub(super) fn malformed(&self, core: Core, form: &Value) -> Fault {
        self.error(format!("malformed `{}`", core.form().name()), form)
            .hint(format!("it is written {}", core.form().usage))
    }

    /// The operands of a core form, counted.
    #[inline]
    pub(super) fn operands(&self, core: Core, form: &Value) -> Result<Parts> {
        let mut items = form.items();
        items.next_pair();
        let parts: Parts = items.by_ref().collect();
        let (fewest, most) = core.form().operands;
        if items.rest.is_nil() && (fewest..=most).contains(&parts.len()) {
            Ok(parts)
        } else {
            Err(self.malformed(core, form))
        }
    }

    /// The `(name value)` pairs of a `let`.
    pub(super) fn binding_list(
        &self,
        core: Core,
        list: &Value,
    ) -> Result<SmallVec<[(Value, Value); 2]>> {
        let (mut items, mut bindings) = (list.items(), SmallVec::new());
        for binding in items.by_ref() {
            let mut parts = binding.items();
            match (parts.next(), parts.next()) {
                (Some(name), Some(value)) if parts.rest.is_nil() => bindings.push((name, value)),
                _ => return Err(self.malformed(core, &binding)),
            }
        }
        if items.rest.is_nil() { Ok(bindings) } else { Err(self.malformed(core, list)) }
    }

    pub(super) fn core_form(&mut self, core: Core, form: &Value) -> Result<NodeId> {
        let parts = self.operands(core, form)?;
        let kind = match core {
            Core::Quote if self.within == Within::VerbatimTemplate => Kind::Constant(
                parts[0]
                    .map_symbols(&mut |name| Some(name.with_marks(None).as_literal().into()))?,
            ),
            Core::Quote => Kind::Constant(strip_marks(&parts[0])?),
            Core::Quasiquote => return self.quasiquote(&parts[0]),
            Core::Lambda => return self.lambda(&parts[0], &parts[1..]),
            Core::Set => self.assignment(&parts[0], &parts[1])?,
            Core::If => {
                let (test, yes) = (self.expression(&parts[0])?, self.expression(&parts[1])?);
                Kind::If(test, yes, self.expression(parts.get(2).unwrap_or(&Value::Void))?)
            }
            // A template of several lines gives a `begin`, which may have definitions wherever it lands.
            Core::Begin => return self.body(&parts),
            Core::Let if parts[0].as_symbol().is_some() && parts.len() > 1 => {
                self.named_let(&parts)?
            }
            Core::Let => return self.plain_let(&parts),
            Core::Letrec => return self.letrec(&parts),
            Core::LetSyntax | Core::LetrecSyntax => return self.let_syntax(core, &parts),
            Core::Include | Core::IncludeCi | Core::CondExpand => {
                let forms = self.spliced_forms(core, form)?;
                return self.body(&forms);
            }
            Core::SyntaxError => return Err(self.syntax_error(&parts, form)),
            Core::ForItems => self.for_items(&parts, form)?,
            Core::Block => self.with_variable(&parts[0], |this, label| {
                Ok(Kind::Block(label, this.body(&parts[1..])?))
            })?,
            Core::ReturnFrom => match self.meaning(self.identifier(&parts[0])?)? {
                Meaning::Local(label) => Kind::ReturnFrom(label, self.expression(&parts[1])?),
                _ => {
                    return Err(self.error(
                        format!("no block around this is named {}", brief(&parts[0])),
                        form,
                    ));
                }
            },
            Core::Try => {
                let body = self.expression(&parts[0])?;
                self.with_variable(&parts[1], |this, condition| {
                    Ok(Kind::Try { body, condition, handler: this.expression(&parts[2])? })
                })?
            }
            Core::Escape => self.with_variable(&parts[0], |this, token| {
                Ok(Kind::Escape(token, this.expression(&parts[1])?))
            })?,
            Core::CurrentPlace => {
                Kind::Constant(Value::object(self.context.provenance.span.clone()))
            }
            Core::Included => {
                self.enter_expansion(&Symbol::new("include"), ExpansionKind::Include);
                return self.expression(&parts[0]);
            }
            Core::Activation => self.activation(),
            Core::SyntaxRules => {
                return Err(
                    self.error("`syntax-rules` belongs in `define-syntax` or `let-syntax`", form)
                );
            }
            Core::DefineLibrary | Core::Import => {
                return Err(
                    self.error(format!("`{}` belongs at top level", core.form().name()), form)
                );
            }
            Core::Define
            | Core::DefineSyntax
            | Core::DefineTemplate
            | Core::DefineHygienicTemplate => {
                return Err(self
                    .error("a definition stands where a value is needed", form)
                    .hint("put it in a body or a `{ }` block"));
            }
        };
        Ok(self.node(kind))
    }

    fn with_variable(
        &mut self,
        name: &Value,
        expand: impl FnOnce(&mut Self, VarId) -> Result<Kind>,
    ) -> Result<Kind> {
        self.in_scope(|this| {
            let var = this.bind_variable(name)?;
            expand(this, var)
        })
    }

    pub(super) fn sequence(&mut self, nodes: &[NodeId]) -> NodeId {
        match nodes {
            [] => self.constant(Value::Void),
            [only] => *only,
            _ => self.node(Kind::Sequence(nodes.to_vec())),
        }
    }

    fn syntax_error(&self, parts: &[Value], form: &Value) -> Fault {
        let message = print_at_most(&parts[0], Style::Display, 2000);
        let words: Vec<_> = std::iter::once(message).chain(parts[1..].iter().map(brief)).collect();
        // The mistake is the caller's, so the use of the macro comes first.
        let fault = Fault::new(crate::error::ErrorKind::Expansion, words.join(" "));
        match &self.context.provenance.expansion {
            Some(expansion) => {
                self.locate(fault.at(&expansion.call), form).via("raised", form.span())
            }
            None => self.locate(fault, form),
        }
    }

    fn assignment(&mut self, target: &Value, value: &Value) -> Result<Kind> {
        let name = self.identifier(target)?;
        let meaning = self.meaning(name)?;
        let variable = self.variable_kind(name, meaning)?;
        if let Kind::Global(slot) = variable {
            if self.vm.globals.info[slot as usize].module == PRELUDE {
                return Err(self
                    .error(format!("the prelude's `{}` cannot be assigned", name.name()), target));
            }
            self.vm.globals.prepare_write(slot);
            self.vm.globals.note_assigned(slot);
        }
        let value = self.expression(value)?;
        Ok(match variable {
            Kind::Local(var) => {
                self.tree[var].is_assigned = true;
                Kind::SetLocal(var, value)
            }
            Kind::Global(slot) => Kind::SetGlobal(slot, value),
            other => other,
        })
    }

    pub(super) fn lambda(&mut self, parameters: &Value, body: &[Value]) -> Result<NodeId> {
        let mut items = parameters.items();
        let mut names: Parts = items.by_ref().collect();
        let has_rest = !items.rest.is_nil();
        names.extend(has_rest.then_some(items.rest));
        // The prelude's macros make procedures too, but those are not what the user calls a function.
        let is_users = self.context.is_users_own;
        self.activations.extend(is_users.then_some(None));
        let (parameters, mut body) = self.parameters_and_body(&names, body)?;
        if let Some(activation) = self.activations.pop_if(|_| is_users).flatten() {
            let value = self.prelude_call("make-activation", [])?;
            body = self.node(Kind::Let(vec![(activation, value)], body));
        }
        Ok(self.node(Kind::Lambda(Box::new(Lambda {
            parameters,
            has_rest,
            body,
            name: None,
            itself: None,
        }))))
    }

    fn activation(&mut self) -> Kind {
        let var = match self.activations.last() {
            None => return Kind::Constant(Value::False),
            Some(&known) => known.unwrap_or_else(|| self.new_var(&Symbol::new("activation"))),
        };
        self.activations.last_mut().into_iter().for_each(|slot| *slot = Some(var));
        self.tree[var].references += 1;
        Kind::Local(var)
    }

    fn parameters_and_body(
        &mut self,
        names: &[Value],
        body: &[Value],
    ) -> Result<(Vec<VarId>, NodeId)> {
        self.in_scope(|this| {
            let vars = names.iter().map(|name| this.bind_variable(name)).collect::<Result<_>>()?;
            Ok((vars, this.body(body)?))
        })
    }

    fn names_and_values(&mut self, list: &Value) -> Result<(Parts, Vec<NodeId>)> {
        let bindings = self.binding_list(Core::Let, list)?;
        let values =
            bindings.iter().map(|(_, value)| self.expression(value)).collect::<Result<_>>()?;
        Ok((bindings.into_iter().map(|(name, _)| name).collect(), values))
    }

    fn plain_let(&mut self, parts: &[Value]) -> Result<NodeId> {
        let (names, values) = self.names_and_values(&parts[0])?;
        if names.is_empty() {
            return self.body(&parts[1..]);
        }
        let (vars, body) = self.parameters_and_body(&names, &parts[1..])?;
        let is_var =
            |node: NodeId| matches!(self.tree[node].kind, Kind::Local(var) if var == vars[0]);
        let is_preludes =
            self.tree[vars[0]].name.marks().is_some_and(|mark| mark.env.module == PRELUDE);
        let kind = match self.tree[body].kind {
            // This is what `or` expands to. The user's like forms are kept, to be printed as they are.
            Kind::If(test, yes, no)
                if is_preludes
                    && vars.len() == 1
                    && is_var(test)
                    && is_var(yes)
                    && self.tree[vars[0]].references == 2 =>
            {
                Kind::Or(values[0], no)
            }
            _ => Kind::Let(vars.into_iter().zip(values).collect(), body),
        };
        Ok(self.node(kind))
    }

    fn named_let(&mut self, parts: &[Value]) -> Result<Kind> {
        let (names, arguments) = self.names_and_values(&parts[1])?;
        self.with_variable(&parts[0], |this, name| {
            let (parameters, body) = this.parameters_and_body(&names, &parts[2..])?;
            let is_loop = this.tree.is_loop(name, parameters.len(), body);
            let lambda = Lambda {
                parameters,
                has_rest: false,
                body,
                name: parts[0].as_symbol().cloned(),
                itself: Some(name),
            };
            Ok(Kind::NamedLet {
                name,
                lambda: this.node(Kind::Lambda(Box::new(lambda))),
                arguments,
                is_loop,
            })
        })
    }

    fn for_items(&mut self, parts: &[Value], form: &Value) -> Result<Kind> {
        let names = parts[0]
            .to_vec()
            .ok()
            .filter(|names| matches!(names.len(), 1 | 2))
            .ok_or_else(|| self.malformed(Core::ForItems, form))?;
        let sequence = self.expression(&parts[1])?;
        let (vars, body) = self.parameters_and_body(&names, &parts[2..])?;
        let index = vars.get(1).copied().unwrap_or_else(|| self.new_var(&Symbol::new("index")));
        Ok(Kind::ForItems { item: vars[0], index, sequence, body })
    }
}
