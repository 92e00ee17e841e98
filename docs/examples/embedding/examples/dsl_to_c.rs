//! A small language with hygienic macros, compiled to C. sigla expands it; this file prints it.

use sigla::{Engine, Error, Syntax};

const MACROS: &str = "
(define-syntax swap
  (syntax-rules () ((_ a b) (block (var tmp a) (set a b) (set b tmp)))))
(define-syntax repeat
  (syntax-rules ()
    ((_ times body ...) (block (var i 0) (while (< i times) body ... (set i (+ i 1)))))))";

/// Its variables have the very names that the macros use.
const PROGRAM: &str = "
(block
  (var tmp 0)
  (var i 1)
  (repeat 10
    (set tmp (+ tmp i))
    (swap tmp i))
  (print tmp))";

fn to_c(form: &Syntax) -> Result<String, Error> {
    let Some(parts) = form.items() else { return Ok(form.to_string()) };
    let unknown = || form.error("this is not part of the language");
    let (head, operands) = parts.split_first().ok_or_else(unknown)?;
    let operands = operands.iter().map(to_c).collect::<Result<Vec<_>, _>>()?;
    Ok(match (head.as_symbol().ok_or_else(unknown)?, &operands[..]) {
        ("block", body) => format!("{{\n{}}}\n", body.concat()),
        ("while", [test, body @ ..]) => format!("while {test} {{\n{}}}\n", body.concat()),
        ("var", [name, value]) => format!("int {name} = {value};\n"),
        ("set", [name, value]) => format!("{name} = {value};\n"),
        ("print", [value]) => format!("printf(\"%d\\n\", {value});\n"),
        (operator @ ("+" | "<"), [left, right]) => format!("({left} {operator} {right})"),
        _ => return Err(unknown()),
    })
}

fn main() -> Result<(), Error> {
    let mut engine = Engine::new();
    engine.declare_binding_forms("(block body ...) (while expr body ...) (var define expr)")?;
    engine.eval(MACROS)?;
    print!("#include <stdio.h>\nint main(void) ");
    for form in engine.expand_program(PROGRAM)? {
        print!("{}", to_c(&form)?);
    }
    Ok(())
}
