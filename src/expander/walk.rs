//! `template-expand`: expansion from forms to forms, with nothing compiled.

use super::foreign::{Language, Mode, read_shapes, unfold};
use super::site;
use crate::runtime::{Result, Value, Vm};

const SCHEME_SHAPES: &str = "
    (quote data) (quasiquote data)
    (lambda (bind ... . bind) body ...)
    (define (define bind ... . bind) body ...) (define define expr)
    (let bind ((bind expr) ...) body ...) (let ((bind expr) ...) body ...)
    (letrec* ((bind body) ...) body ...) (for-items (bind ...) expr body ...)
    (define-syntax define data)
    (let-syntax ((bind data) ...) body ...) (letrec-syntax ((bind data) ...) body ...)
    (define-syntax (define . data) data ...) (define-syntax-parameter define data)
    (syntax data) (quasisyntax data) (syntax-case expr data ...) (with-ellipsis data ...)
    (syntax-parameterize data ...) (define-template-helper (define . data) data ...)
    (define-template (define . data) data ...) (define-hygienic-template (define . data) data ...)";

/// `template-expand-1`.
pub(crate) fn expand_once(vm: &mut Vm, form: &Value) -> Result<Value> {
    let form = site::awake(vm, form)?;
    site::visit(vm, |expander| {
        expander.arrive_at(&form);
        match expander.macro_used_by(&form)? {
            Some((definition, keyword)) => expander.apply_macro(&definition, &keyword, &form),
            None => Ok(form.clone()),
        }
    })
}

/// `template-expand`. The names keep their marks, so that a macro can use the result.
pub(crate) fn expand_fully(vm: &mut Vm, form: &Value) -> Result<Value> {
    let mut scheme = Language::default();
    scheme.declare(&read_shapes(SCHEME_SHAPES)?)?;
    let forms = [site::awake(vm, form)?];
    let unfolded =
        site::visit(vm, |expander| unfold(expander, &scheme, Mode::Scheme, &forms, None));

    let mut tree = unfolded?.tree;
    tree.rebuild();
    Ok(tree.forms().next().unwrap_or_default())
}
