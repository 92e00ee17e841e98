//! Tokens to forms: runs of text, and the blocks of typed segments.

use super::contexts::{Contexts, bind, empty_list, numbered, with_rest};
use super::expression::{Expression, Modifier, Start, Term};
use super::modifiers::core_modifier;
use super::scanner::{Head, Located, Token, scan};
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

/// The forms between two tags of a block, or those of the whole template.
struct Body<'a> {
    forms: Vec<Value>,
    ending: Ending<'a>,
}

/// The opening tag of the block that is being read.
#[derive(Clone, Copy)]
struct Opening<'s> {
    kind: char,
    span: &'s Span,
}

/// Reads one template's tokens in order.
struct Parser<'a> {
    source: &'a Arc<Source>,
    settings: &'a Choices,
    tokens: std::vec::IntoIter<Located<'a>>,
    contexts: Contexts,
    /// Whether modifiers may be active, so that the variable `filters` lists them.
    has_filters: bool,
}

/// A procedure of the data. A partial's takes its caller's contexts, modifiers and depth instead.
pub(crate) fn parse(vm: &mut Vm, source: &Arc<Source>, role: Role) -> Result<Value> {
    let settings = render::choices(vm);
    let is_main = role != Role::Nested;
    let tokens = scan(source, settings.is_set(super::IGNORE_SUSPICIOUS))?.into_iter();
    let contexts = Contexts::new(is_main);
    let mut parser = Parser { source, settings, tokens, contexts, has_filters: !is_main };
    let mut forms = parser.activation(|parser| parser.body(None))?.forms;

    if is_main {
        forms.insert(0, Value::form("define", [Value::sym("depth"), Value::Int(0)], &Span::NONE));
        return Ok(lambda([Value::sym("root")], forms, &Span::NONE));
    }
    let parameters = ["context0", "below0", "root", "filters", "depth"].map(Value::sym);
    Ok(lambda(parameters, forms, &Span::NONE))
}

/// It ends in no tail call, so that an error can tell the way that led to it.
fn lambda<const N: usize>(parameters: [Value; N], mut body: Vec<Value>, span: &Span) -> Value {
    body.push(Value::Void);
    with_rest("lambda", [Value::list(parameters)], body, span)
}

impl Opening<'_> {
    fn misfit(self, problem: &str, span: &Span) -> Fault {
        let label = format!("the `{}` block opens here", self.kind);
        Fault::syntax(problem, span).related(label, self.span)
    }

    fn never_closed(self) -> Fault {
        let Opening { kind, span } = self;
        let fault = Fault::incomplete(format!("this `{kind}` block is never closed"), span);
        fault.hint(format!("close it with `{{{kind}{{/}}}}`"))
    }

    /// Fails unless the segment has a body or lacks one as its type demands.
    fn check_shape(self, is_closed: bool) -> Result<()> {
        let Opening { kind, span } = self;
        match (kind, is_closed) {
            ('?' | '@' | '#', true) => {
                let hint = format!("remove the `/`, and end the body with `{{{kind}{{/}}}}`");
                Err(Fault::syntax(format!("a `{kind}` segment needs a body"), span).hint(hint))
            }
            ('+' | '>', false) => {
                let hint = format!("close it at once: `{{{kind}{{\"name\" /}}}}`");
                Err(Fault::syntax(format!("a `{kind}` segment has no body"), span).hint(hint))
            }
            _ => Ok(()),
        }
    }
}

/// Fails unless a tag of type `kind` belongs to the innermost open block.
fn check_belongs(kind: char, span: &Span, opening: Option<Opening>) -> Result<()> {
    let Some(opening) = opening else {
        return Err(Fault::syntax(format!("no `{kind}` block is open here"), span));
    };
    if opening.kind != kind {
        let problem = format!("this `{kind}` tag stands in a `{}` block", opening.kind);
        return Err(opening.misfit(&problem, span));
    }
    Ok(())
}

impl<'a> Parser<'a> {
    /// Reads a body that has fresh identifiers of its own.
    fn activation(&mut self, read: impl FnOnce(&mut Self) -> Result<Body<'a>>) -> Result<Body<'a>> {
        let outer = std::mem::take(&mut self.contexts.mentions_fresh);
        let mut body = read(self)?;
        if self.contexts.mentions_fresh {
            let activation = Value::form("make-activation", [], &Span::NONE);
            body.forms = vec![bind(Value::sym("activation"), activation, body.forms, &Span::NONE)];
        }
        self.contexts.mentions_fresh = outer;
        Ok(body)
    }

    fn body(&mut self, opening: Option<Opening>) -> Result<Body<'a>> {
        let mut forms = Vec::new();
        let mut run = Vec::new();
        let ending = loop {
            let Some(Located { token, span }) = self.tokens.next() else {
                match opening {
                    Some(opening) => return Err(opening.never_closed()),
                    None => break Ending::Close,
                }
            };
            match token {
                Token::Text(text) => run.push(Value::form("write-text", [text.into()], &span)),
                Token::Output(head) => {
                    run.push(self.switched(&head, &span, |parser| Ok(parser.output(&head, &span)))?)
                }
                Token::Open { kind, head } => {
                    forms.extend(self.run(std::mem::take(&mut run)));
                    forms.push(self.block(Opening { kind, span: &span }, &head)?);
                }
                Token::Next { kind, test, modifiers } => {
                    check_belongs(kind, &span, opening)?;
                    break Ending::Next { test, modifiers, span };
                }
                Token::Close { kind } => {
                    check_belongs(kind, &span, opening)?;
                    break Ending::Close;
                }
            }
        };
        forms.extend(self.run(run));
        Ok(Body { forms, ending })
    }

    fn only_body(&mut self, opening: Opening) -> Result<Body<'a>> {
        let body = self.body(Some(opening))?;
        if let Ending::Next { span, .. } = &body.ending {
            let problem = format!("a `{}` block has only one body", opening.kind);
            return Err(opening.misfit(&problem, span));
        }
        Ok(body)
    }

    /// Sends adjacent text and output segments through the active modifiers together.
    fn run(&self, parts: Vec<Value>) -> Vec<Value> {
        let first = parts.first().and_then(|part| part.span().place());
        let last = parts.last().and_then(|part| part.span().place());
        match (first, last) {
            (Some(first), Some(last)) if self.has_filters => {
                let span = self.source.span(first.start as usize..last.end as usize);
                vec![with_rest("eft:run", [self.filters()], parts, &span)]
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
        let path = match &head.context {
            Some(path) if path.start != Start::Below(0) || !path.names.is_empty() => path,
            _ => return read(self),
        };
        let value = self.contexts.path(path, span);
        let level = self.contexts.push(false);
        let form = read(self)?;
        Ok(bind(numbered("context", level), value, self.contexts.pop(vec![form], span), span))
    }

    fn modify(&self, value: Value, name: &str, arguments: Vec<Value>, span: &Span) -> Value {
        match core_modifier(name, self.settings) {
            Some(primitive) => with_rest(primitive, [value], arguments, span),
            None => with_rest("eft:modify", [name.into(), value], arguments, span),
        }
    }

    fn output(&mut self, head: &Head, span: &Span) -> Value {
        let mut value = self.contexts.expression(&head.expression, span);
        for Modifier { name, arguments } in &head.modifiers {
            let arguments =
                arguments.iter().map(|argument| self.contexts.expression(argument, span)).collect();
            value = self.modify(value, name, arguments, span);
        }

        match (&head.expression[..], &head.modifiers[..]) {
            // Where it is written out, it earns no warning.
            ([Term::Constant(Value::Undefined)], []) => {
                Value::form("eft:insert", ["undefined".into()], span)
            }
            ([Term::Path(path)], []) => Value::form("eft:insert", [value, path.text.into()], span),
            _ => Value::form("eft:insert", [value], span),
        }
    }

    /// A typed segment's modifiers as one procedure of a run's text. Their arguments are evaluated
    /// at once.
    fn filter(&mut self, modifiers: &[Modifier], span: &Span) -> Option<Value> {
        if modifiers.is_empty() {
            return None;
        }

        let mut bindings = Vec::new();
        let mut body = Vec::new();
        let mut chain = Value::sym("text");
        for Modifier { name, arguments } in modifiers {
            let mut variables = Vec::new();
            for argument in arguments {
                let variable = numbered("argument", bindings.len() + 1);
                let value = self.contexts.expression(argument, span);
                bindings.push(Value::list([variable.clone(), value]));
                variables.push(variable);
            }
            if core_modifier(name, self.settings).is_none() {
                body.push(Value::form("eft:require-modifier", [(*name).into()], span));
            }
            chain = self.modify(chain, name, variables, span);
        }
        body.push(Value::form("lambda", [Value::list([Value::sym("text")]), chain], span));
        Some(with_rest("let", [Value::list(bindings)], body, span))
    }

    fn filters(&self) -> Value {
        if self.has_filters { Value::sym("filters") } else { empty_list() }
    }

    /// Reads forms with one more filter active, if there is one.
    fn filtered(
        &mut self,
        filter: Option<Value>,
        span: &Span,
        read: impl FnOnce(&mut Self) -> Result<Body<'a>>,
    ) -> Result<Body<'a>> {
        let Some(filter) = filter else { return read(self) };
        let filters = Value::form("cons", [filter, self.filters()], span);
        let outer = std::mem::replace(&mut self.has_filters, true);
        let Body { forms, ending } = read(self)?;
        self.has_filters = outer;
        Ok(Body { forms: vec![bind(Value::sym("filters"), filters, forms, span)], ending })
    }

    /// A typed segment, from its opening tag to its end.
    fn block(&mut self, opening: Opening, head: &Head) -> Result<Value> {
        let form =
            descend(|| self.switched(head, opening.span, |parser| parser.typed(opening, head)));
        form.map_err(|fault| fault.at(opening.span))
    }

    fn typed(&mut self, opening: Opening, head: &Head) -> Result<Value> {
        opening.check_shape(head.is_closed)?;
        let value = self.contexts.expression(&head.expression, opening.span);
        let filter = self.filter(&head.modifiers, opening.span);
        match opening.kind {
            '?' => return self.conditional(opening, value, filter),
            '#' => return self.declaration(opening, value, filter),
            _ => {}
        }

        // The filter of any other type holds for the whole segment.
        let mut whole = self.filtered(filter, opening.span, |parser| {
            let form = match opening.kind {
                '@' => parser.iterator(opening, value)?,
                '&' => parser.custom(opening, value, head.is_closed)?,
                _ => parser.inclusion(opening, value),
            };
            Ok(Body { forms: vec![form], ending: Ending::Close })
        })?;
        Ok(whole.forms.remove(0))
    }

    fn conditional(
        &mut self,
        opening: Opening,
        first: Value,
        mut filter: Option<Value>,
    ) -> Result<Value> {
        let mut clauses = Vec::new();
        let mut test = Some(first);
        let mut tag = opening.span.clone();
        loop {
            let Body { mut forms, ending } =
                self.filtered(filter, &tag, |parser| parser.body(Some(opening)))?;
            if forms.is_empty() {
                forms.push(Value::Void);
            }
            let is_last = test.is_none();
            let head = match test {
                Some(test) => Value::form("eft:test", [test], &tag),
                None => Value::sym("else"),
            };
            clauses.push(Value::cons(head, Value::list(forms)));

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
        let forms = self.contexts.pop(body.forms, opening.span);

        let variables = Value::list([numbered("value", level), numbered("index", level), key]);
        Ok(with_rest("eft:each", [variables, sequence], forms, opening.span))
    }

    /// The body closes over the contexts of its declaration, and gets its caller's value and
    /// modifiers.
    fn declaration(
        &mut self,
        opening: Opening,
        name: Value,
        filter: Option<Value>,
    ) -> Result<Value> {
        let span = opening.span;
        let level = self.contexts.push(false);
        let had_filters = std::mem::replace(&mut self.has_filters, true);
        let body = self.activation(|parser| {
            parser.filtered(own_filter(&filter), span, |parser| parser.only_body(opening))
        })?;
        self.has_filters = had_filters;
        let forms = self.contexts.pop(body.forms, span);

        let parameters = [numbered("context", level), Value::sym("filters"), Value::sym("depth")];
        let procedure = with_own_filter(filter, lambda(parameters, forms, span), span);
        Ok(Value::form("eft:declare", [name, procedure], span))
    }

    /// `+` and `>`.
    fn inclusion(&mut self, Opening { kind, span }: Opening, name: Value) -> Value {
        let top = self.contexts.top();
        let context = self.contexts.whole(top);
        let depth = Value::sym("depth");
        if kind == '+' {
            return Value::form("eft:render-named", [name, context, self.filters(), depth], span);
        }

        let folder = self.source.folder().to_string_lossy().as_ref().into();
        let below = self.contexts.below(top);
        let operands = [folder, name, context, below, Value::sym("root"), self.filters(), depth];
        Value::form("eft:render-partial", operands, span)
    }

    fn custom(&mut self, opening: Opening, name: Value, is_closed: bool) -> Result<Value> {
        let top = self.contexts.top();
        let context = self.contexts.whole(top);
        let below = self.contexts.below(top);
        let leading = [self.filters(), name, context, below, Value::sym("root")];
        let bodies = if is_closed { Vec::new() } else { self.custom_bodies(opening)? };
        Ok(with_rest("eft:custom", leading, bodies, opening.span))
    }

    /// A procedure for each body.
    fn custom_bodies(&mut self, opening: Opening) -> Result<Vec<Value>> {
        let mut procedures = Vec::new();
        let mut filter = None;
        let mut tag = opening.span.clone();
        loop {
            let Body { forms, ending } = self.custom_body(opening, own_filter(&filter), &tag)?;
            let procedure = lambda([numbered("context", 0), numbered("below", 0)], forms, &tag);
            procedures.push(with_own_filter(filter, procedure, &tag));

            match ending {
                Ending::Close => return Ok(procedures),
                Ending::Next { test: None, modifiers, span } => {
                    filter = self.filter(&modifiers, &span);
                    tag = span;
                }
                Ending::Next { span, .. } => {
                    return Err(opening.misfit("a `&` separator takes no expression", &span));
                }
            }
        }
    }

    /// The function may push a value or not, so the body gets its contexts when it runs.
    fn custom_body(
        &mut self,
        opening: Opening,
        filter: Option<Value>,
        span: &Span,
    ) -> Result<Body<'a>> {
        let outer = std::mem::replace(&mut self.contexts, Contexts::new(false));
        let had_filters = std::mem::take(&mut self.has_filters);
        let body = self.filtered(filter, span, |parser| parser.body(Some(opening)))?;

        let inner = std::mem::replace(&mut self.contexts, outer);
        self.contexts.mentions_fresh |= inner.mentions_fresh;
        self.has_filters = had_filters;
        Ok(body)
    }
}

/// The variable in which [`with_own_filter`] keeps a filter, if there is one.
fn own_filter(filter: &Option<Value>) -> Option<Value> {
    if filter.is_some() { Some(Value::sym("own-filter")) } else { None }
}

/// Makes a filter now, for a procedure that will use it later.
fn with_own_filter(filter: Option<Value>, procedure: Value, span: &Span) -> Value {
    match filter {
        Some(filter) => bind(Value::sym("own-filter"), filter, vec![procedure], span),
        None => procedure,
    }
}
