//! Tokens to forms: runs of text, and the blocks of typed segments.

use super::contexts::{Contexts, bind, empty_list, numbered};
use super::expression::{Expression, Modifier, Start, Term};
use super::modifiers::core_modifier;
use super::scanner::{Head, Token, scan};
use crate::render::{self, Choices, Role};
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Result, Value, Vm};
use crate::source::{Source, Span};
use std::sync::Arc;

/// The tag that ends a body.
enum Ending<'a> {
    Next { test: Option<Expression<'a>>, modifiers: Vec<Modifier<'a>>, span: Span },
    Close,
}

/// The opening tag of the block that is being read.
#[derive(Clone, Copy)]
struct Opening<'s> {
    kind: char,
    span: &'s Span,
}

struct Parser<'a> {
    source: &'a Arc<Source>,
    settings: &'a Choices,
    tokens: std::vec::IntoIter<(Token<'a>, Span)>,
    contexts: Contexts,
    /// Whether modifiers may be active, so that the variable `filters` lists them.
    has_filters: bool,
}

/// A procedure of the data. A partial's takes its caller's contexts, modifiers and depth instead.
pub(crate) fn parse(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
    let (settings, is_main) = (render::choices(vm), role == Role::Main);
    let tokens = scan(source, settings.is_set(super::IGNORE_SUSPICIOUS))?.into_iter();
    let mut parser = Parser {
        source,
        settings,
        tokens,
        contexts: Contexts::new(is_main),
        has_filters: !is_main,
    };
    let (mut body, _) = parser.activation(|parser| parser.body(None))?;
    let parameters: &[&str] =
        if is_main { &["root"] } else { &["context0", "below0", "root", "filters", "depth"] };
    if is_main {
        body.insert(0, Value::form("define", [Value::sym("depth"), Value::Int(0)], &Span::NONE));
    }
    Ok(lambda(parameters.iter().copied().map(Value::sym), body, &Span::NONE))
}

/// It ends in no tail call, so that an error can tell the way that led to it.
fn lambda(parameters: impl IntoIterator<Item = Value>, body: Vec<Value>, span: &Span) -> Value {
    Value::form(
        "lambda",
        std::iter::once(Value::list(parameters)).chain(body).chain([Value::Void]),
        span,
    )
}

impl Opening<'_> {
    fn misfit(self, problem: &str, span: &Span) -> Fault {
        Fault::syntax(problem, span)
            .related(format!("the `{}` block opens here", self.kind), self.span)
    }

    /// The ending that a tag of type `kind` gives the innermost open block.
    fn end<'a>(
        opening: Option<Self>,
        kind: char,
        ending: Ending<'a>,
        span: &Span,
    ) -> Result<Ending<'a>> {
        match opening {
            Some(opening) if opening.kind == kind => Ok(ending),
            Some(opening) => Err(opening
                .misfit(&format!("this `{kind}` tag stands in a `{}` block", opening.kind), span)),
            None => Err(Fault::syntax(format!("no `{kind}` block is open here"), span)),
        }
    }
}

impl<'a> Parser<'a> {
    /// Reads a body that has fresh identifiers of its own.
    fn activation<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<(Vec<Value>, T)>,
    ) -> Result<(Vec<Value>, T)> {
        let outer = std::mem::take(&mut self.contexts.mentions_fresh);
        let (mut body, more) = read(self)?;
        if std::mem::replace(&mut self.contexts.mentions_fresh, outer) {
            let activation = Value::form("make-activation", [], &Span::NONE);
            body = vec![bind(Value::sym("activation"), activation, body, &Span::NONE)];
        }
        Ok((body, more))
    }

    fn body(&mut self, opening: Option<Opening>) -> Result<(Vec<Value>, Ending<'a>)> {
        let (mut forms, mut run) = (Vec::new(), Vec::new());
        let ending = loop {
            let Some((token, span)) = self.tokens.next() else {
                let Some(Opening { kind, span }) = opening else { break Ending::Close };
                return Err(Fault::incomplete(
                    format!("this `{kind}` block is never closed"),
                    span,
                )
                .hint(format!("close it with `{{{kind}{{/}}}}`")));
            };
            match token {
                Token::Text(text) => run.push(Value::form("write-text", [text.into()], &span)),
                Token::Output(head) => {
                    run.push(self.switched(&head, &span, |parser| Ok(parser.output(&head, &span)))?)
                }
                Token::Open { kind, head, is_closed } => {
                    forms.append(&mut self.run(std::mem::take(&mut run)));
                    let opening = Opening { kind, span: &span };
                    let typed = || {
                        self.switched(&head, &span, |parser| {
                            parser.typed(opening, &head, is_closed)
                        })
                    };
                    forms.push(descend(typed).map_err(|fault| fault.at(&span))?);
                }
                Token::Next { kind, test, modifiers } => {
                    break Opening::end(
                        opening,
                        kind,
                        Ending::Next { test, modifiers, span: span.clone() },
                        &span,
                    )?;
                }
                Token::Close { kind } => break Opening::end(opening, kind, Ending::Close, &span)?,
            }
        };
        forms.append(&mut self.run(run));
        Ok((forms, ending))
    }

    fn only_body(&mut self, opening: Opening) -> Result<Vec<Value>> {
        match self.body(Some(opening))? {
            (body, Ending::Close) => Ok(body),
            (_, Ending::Next { span, .. }) => {
                Err(opening.misfit(&format!("a `{}` block has only one body", opening.kind), &span))
            }
        }
    }

    /// Sends adjacent text and output segments through the active modifiers together.
    fn run(&self, parts: Vec<Value>) -> Vec<Value> {
        let place = |part: Option<&Value>| part.and_then(|part| part.span().place().cloned());
        match place(parts.first()).zip(place(parts.last())) {
            Some((first, last)) if self.has_filters => {
                let span = self.source.span(first.start as usize..last.end as usize);
                vec![Value::form("eft:run", std::iter::once(self.filters()).chain(parts), &span)]
            }
            _ => parts,
        }
    }

    /// Reads a segment with its `path\` pushed.
    fn switched(
        &mut self,
        head: &Head,
        span: &Span,
        read: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        let Some(path) = head
            .context
            .as_ref()
            .filter(|path| path.start != Start::Below(0) || !path.names.is_empty())
        else {
            return read(self);
        };
        let value = self.contexts.path(path, span);
        let level = self.contexts.push(false);
        let form = read(self)?;
        Ok(bind(numbered("context", level), value, self.contexts.pop(vec![form], span), span))
    }

    fn modify(&self, value: Value, name: &str, arguments: Vec<Value>, span: &Span) -> Value {
        match core_modifier(name, self.settings) {
            Some(primitive) => {
                Value::form(primitive, std::iter::once(value).chain(arguments), span)
            }
            None => {
                Value::form("eft:modify", [name.into(), value].into_iter().chain(arguments), span)
            }
        }
    }

    fn output(&mut self, head: &Head, span: &Span) -> Value {
        let mut value = self.contexts.expression(&head.expression, span);
        for Modifier { name, arguments } in &head.modifiers {
            let arguments =
                arguments.iter().map(|argument| self.contexts.expression(argument, span)).collect();
            value = self.modify(value, name, arguments, span);
        }
        match (&head.expression[..], head.modifiers.is_empty()) {
            ([Term::Constant(Value::Undefined)], true) => {
                Value::form("eft:insert", ["undefined".into()], span)
            }
            ([Term::Path(path)], true) => {
                Value::form("eft:insert", [value, path.text.into()], span)
            }
            _ => Value::form("eft:insert", [value], span),
        }
    }

    /// A typed segment's modifiers as one procedure of a run's text. Their arguments are evaluated at once.
    fn filter(&mut self, modifiers: &[Modifier], span: &Span) -> Option<Value> {
        let (mut bindings, mut checks, mut chain) = (Vec::new(), Vec::new(), Value::sym("text"));
        for Modifier { name, arguments } in modifiers {
            let mut variables = Vec::new();
            for argument in arguments {
                let variable = numbered("argument", bindings.len() + 1);
                bindings.push(Value::list([
                    variable.clone(),
                    self.contexts.expression(argument, span),
                ]));
                variables.push(variable);
            }
            if core_modifier(name, self.settings).is_none() {
                checks.push(Value::form("eft:require-modifier", [(*name).into()], span));
            }
            chain = self.modify(chain, name, variables, span);
        }
        checks.push(Value::form("lambda", [Value::list([Value::sym("text")]), chain], span));
        (!modifiers.is_empty())
            .then(|| Value::form("let", std::iter::once(Value::list(bindings)).chain(checks), span))
    }

    fn filters(&self) -> Value {
        if self.has_filters { Value::sym("filters") } else { empty_list() }
    }

    /// Reads forms with one more filter active, if there is one.
    fn filtered<T>(
        &mut self,
        filter: Option<Value>,
        span: &Span,
        read: impl FnOnce(&mut Self) -> Result<(Vec<Value>, T)>,
    ) -> Result<(Vec<Value>, T)> {
        let Some(filter) = filter else { return read(self) };
        let filters = Value::form("cons", [filter, self.filters()], span);
        let outer = std::mem::replace(&mut self.has_filters, true);
        let (body, more) = read(self)?;
        self.has_filters = outer;
        Ok((vec![bind(Value::sym("filters"), filters, body, span)], more))
    }

    fn typed(&mut self, opening: Opening, head: &Head, is_closed: bool) -> Result<Value> {
        let Opening { kind, span } = opening;
        match (kind, is_closed) {
            ('?' | '@' | '#', true) => {
                return Err(Fault::syntax(format!("a `{kind}` segment needs a body"), span)
                    .hint(format!("remove the `/`, and end the body with `{{{kind}{{/}}}}`")));
            }
            ('+' | '>', false) => {
                return Err(Fault::syntax(format!("a `{kind}` segment has no body"), span)
                    .hint(format!("close it at once: `{{{kind}{{\"name\" /}}}}`")));
            }
            _ => {}
        }
        let (value, filter) =
            (self.contexts.expression(&head.expression, span), self.filter(&head.modifiers, span));
        let segment = |parser: &mut Self, value| match kind {
            '@' => parser.iterator(opening, value),
            '&' => parser.custom(opening, value, is_closed),
            _ => Ok(parser.inclusion(opening, value)),
        };
        match kind {
            '?' => self.conditional(opening, value, filter),
            '#' => self.declaration(opening, value, filter),
            _ => Ok(self
                .filtered(filter, span, |parser| Ok((vec![segment(parser, value)?], ())))?
                .0
                .remove(0)),
        }
    }

    fn conditional(
        &mut self,
        opening: Opening,
        first: Value,
        mut filter: Option<Value>,
    ) -> Result<Value> {
        let (mut clauses, mut test, mut tag) = (Vec::new(), Some(first), opening.span.clone());
        loop {
            let (mut body, ending) =
                self.filtered(filter, &tag, |parser| parser.body(Some(opening)))?;
            let is_last = test.is_none();
            body.extend(body.is_empty().then_some(Value::Void));
            let head = test
                .map_or_else(|| Value::sym("else"), |test| Value::form("eft:test", [test], &tag));
            clauses.push(Value::cons(head, Value::list(body)));
            match ending {
                Ending::Close => return Ok(Value::form("cond", clauses, opening.span)),
                Ending::Next { span, .. } if is_last => {
                    return Err(opening.misfit("no branch may follow the else branch", &span));
                }
                Ending::Next { test: next, modifiers, span } => {
                    test = next.map(|next| self.contexts.expression(&next, &span));
                    filter = self.filter(&modifiers, &span);
                    tag = span;
                }
            }
        }
    }

    fn iterator(&mut self, opening: Opening, sequence: Value) -> Result<Value> {
        let level = self.contexts.push(true);
        let body = self.only_body(opening)?;
        let key = if self.contexts.uses_key() { numbered("key", level) } else { Value::False };
        let variables = Value::list([numbered("value", level), numbered("index", level), key]);
        let body = self.contexts.pop(body, opening.span);
        Ok(Value::form("eft:each", [variables, sequence].into_iter().chain(body), opening.span))
    }

    /// The body closes over the contexts of its declaration, and gets its caller's value and modifiers.
    fn declaration(
        &mut self,
        opening: Opening,
        name: Value,
        filter: Option<Value>,
    ) -> Result<Value> {
        let (span, own) = (opening.span, filter.as_ref().map(|_| Value::sym("own-filter")));
        let level = self.contexts.push(false);
        let outer = std::mem::replace(&mut self.has_filters, true);
        let (body, ()) = self.activation(|parser| {
            parser.filtered(own, span, |parser| Ok((parser.only_body(opening)?, ())))
        })?;
        self.has_filters = outer;
        let parameters = [numbered("context", level), Value::sym("filters"), Value::sym("depth")];
        let procedure = lambda(parameters, self.contexts.pop(body, span), span);
        Ok(Value::form("eft:declare", [name, with_own_filter(filter, procedure, span)], span))
    }

    /// `+` and `>`.
    fn inclusion(&mut self, Opening { kind, span }: Opening, name: Value) -> Value {
        let (top, depth) = (self.contexts.top(), Value::sym("depth"));
        let context = self.contexts.whole(top);
        if kind == '+' {
            return Value::form("eft:render-named", [name, context, self.filters(), depth], span);
        }
        let folder = self.source.folder().to_string_lossy().as_ref().into();
        let operands = [
            folder,
            name,
            context,
            self.contexts.below(top),
            Value::sym("root"),
            self.filters(),
            depth,
        ];
        Value::form("eft:render-partial", operands, span)
    }

    fn custom(&mut self, opening: Opening, name: Value, is_closed: bool) -> Result<Value> {
        let top = self.contexts.top();
        let mut operands = vec![
            self.filters(),
            name,
            self.contexts.whole(top),
            self.contexts.below(top),
            Value::sym("root"),
        ];
        let mut next = (!is_closed).then(|| (None, opening.span.clone()));
        while let Some((filter, span)) = next {
            let (procedure, ending) = self.custom_body(opening, filter, &span)?;
            operands.push(procedure);
            next = match ending {
                Ending::Close => None,
                Ending::Next { test: None, modifiers, span } => {
                    Some((self.filter(&modifiers, &span), span))
                }
                Ending::Next { span, .. } => {
                    return Err(opening.misfit("a `&` separator takes no expression", &span));
                }
            };
        }
        Ok(Value::form("eft:custom", operands, opening.span))
    }

    /// The function may push a value or not, so the body gets its contexts when it runs.
    fn custom_body(
        &mut self,
        opening: Opening,
        filter: Option<Value>,
        span: &Span,
    ) -> Result<(Value, Ending<'a>)> {
        let outer = std::mem::replace(&mut self.contexts, Contexts::new(false));
        let had_filters = std::mem::take(&mut self.has_filters);
        let own = filter.as_ref().map(|_| Value::sym("own-filter"));
        let (body, ending) = self.filtered(own, span, |parser| parser.body(Some(opening)))?;
        let inner = std::mem::replace(&mut self.contexts, outer);
        self.contexts.mentions_fresh |= inner.mentions_fresh;
        self.has_filters = had_filters;
        let procedure = lambda([numbered("context", 0), numbered("below", 0)], body, span);
        Ok((with_own_filter(filter, procedure, span), ending))
    }
}

/// Makes a filter now, for a procedure that will use it later.
fn with_own_filter(filter: Option<Value>, procedure: Value, span: &Span) -> Value {
    match filter {
        Some(filter) => bind(Value::sym("own-filter"), filter, vec![procedure], span),
        None => procedure,
    }
}
