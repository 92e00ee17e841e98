//! The table of the forms that the expander itself knows. All others are macros in `prelude/`.

use std::ops::RangeInclusive;

/// How a core form is written, and what it does.
pub(super) struct CoreForm {
    pub core: Core,
    pub usage: &'static str,
    pub doc: &'static str,
    /// How many operands it may have.
    pub operands: RangeInclusive<usize>,
}

const ANY: usize = usize::MAX;

macro_rules! core_forms {
    ($($core:ident $operands:expr, $usage:literal, $doc:literal;)*) => {
        /// Which core form a keyword stands for.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd)]
        pub(crate) enum Core { $($core),* }

        pub(super) static CORE_FORMS: &[CoreForm] = &[
            $(CoreForm { core: Core::$core, usage: $usage, doc: $doc, operands: $operands }),*
        ];
    };
}

core_forms! {
    Quote 1..=1, "(quote datum)",
        "The datum itself, unevaluated. It is also written `'datum`.";
    Quasiquote 1..=1, "(quasiquote form)",
        "The form, with its unquoted parts evaluated. It is written `#T{ … }` or with a \
         backquote.";
    Lambda 2..=ANY, "(lambda parameters body ...)",
        "A procedure. A parameter after a dot, or a lone name, takes the remaining arguments as a \
         list.";
    Define 1..=ANY, "(define name value)",
        "Defines a variable; `(define (name parameter ...) body ...)` defines a procedure, whose \
         body may start with a docstring. On a line it is `name := value`.";
    Set 2..=2, "(set! name value)",
        "Assigns a variable that exists. On a line it is `name = value`.";
    If 2..=3, "(if test then [else])",
        "Evaluates `then` unless the test is `#f`, and otherwise `else`.";
    Begin 0..=ANY, "(begin form ...)",
        "Evaluates the forms in order. Its definitions belong to the body around it.";
    Let 1..=ANY, "(let [name] ((variable value) ...) body ...)",
        "Binds variables for a body. With a name, the body can call itself again with new values.";
    Letrec 2..=ANY, "(letrec* ((variable value) ...) body ...)",
        "Binds variables in order, each visible to all the values.";
    DefineSyntax 2..=ANY, "(define-syntax name transformer)",
        "Defines a macro from `syntax-rules`, from a procedure that takes a use and gives the \
         form for its place, or as another macro's second name. The procedure may be written \
         `(define-syntax (name form) body ...)`.";
    LetSyntax 2..=ANY, "(let-syntax ((name transformer) ...) body ...)",
        "Defines macros for a body.";
    LetrecSyntax 2..=ANY, "(letrec-syntax ((name transformer) ...) body ...)",
        "Defines macros for a body and for each other.";
    SyntaxRules 1..=ANY, "(syntax-rules [ellipsis] (literal ...) (pattern template) ...)",
        "A hygienic macro that rewrites a use by the first pattern that matches. A docstring may \
         come before the rules.";
    SyntaxError 1..=ANY, "(syntax-error message form ...)",
        "Stops expansion with an error, at the first of the forms that the macro's user wrote.";
    DefineLibrary 1..=ANY, "(define-library (name ...) declaration ...)",
        "Defines a library from `export`, `import`, `begin`, `include` and `cond-expand` \
         declarations.";
    Import 0..=ANY, "(import library ...)",
        "Brings in a library's exports, through `only`, `except`, `prefix` and `rename` if \
         wanted.";
    Include 1..=ANY, "(include path ...)",
        "The forms of the files, as if written here.";
    IncludeCi 1..=ANY, "(include-ci path ...)",
        "As `include`, with names folded to lower case.";
    CondExpand 0..=ANY, "(cond-expand (requirement form ...) ...)",
        "The forms of the first clause whose features or libraries exist.";
    DefineTemplate 2..=ANY, "(define-template (name parameter ...) body ...)",
        "Defines a macro whose body gets the unevaluated arguments and returns the form to use. \
         Its names mean what they would at the call.";
    DefineHygienicTemplate 2..=ANY, "(define-hygienic-template (name parameter ...) body ...)",
        "As `define-template`, but the names in its `#T` blocks capture nothing and mean what \
         they mean here.";
    ForItems 2..=ANY, "(for-items (item [index]) sequence body ...)",
        "Runs the body for each item of a list or vector. The index counts from 0.";
    Block 1..=ANY, "(%block label body ...)",
        "A body that `%return-from` can leave, from within the same procedure.";
    ReturnFrom 2..=2, "(%return-from label value)",
        "Leaves a `%block` with a value.";
    Try 3..=3, "(%try body name handler)",
        "The body's value, or after an error the handler's, with the error object in `name`.";
    Escape 2..=2, "(%escape token body)",
        "The body's value, unless `%throw` gives the token another.";
    Included 1..=1, "(%included form)",
        "The form, with this place noted as the one that included it.";
    CurrentPlace 0..=0, "(%current-place)",
        "The place of the nearest form that the user wrote, as a constant.";
    Activation 0..=0, "(%activation)",
        "An object that stands for the running call of the user's innermost procedure, or `#f`.";
    DefineTemplateHelper 2..=ANY, "(define-template-helper (name parameter ...) body ...)",
        "As `define`, but the names in its `#T` blocks are renamed for the macro use in progress, \
         and mean what they mean here.";
    SyntaxCase 2..=ANY, "(syntax-case form (literal ...) (pattern [fender] result) ...)",
        "The result of the first clause whose pattern matches the form and whose fender is true. \
         The pattern's variables are for use in `syntax`.";
    Syntax 1..=1, "(syntax template)",
        "A form built as by `syntax-rules`, from the pattern variables in scope. It is also \
         written `#'template`.";
    Quasisyntax 1..=1, "(quasisyntax template)",
        "As `syntax`, with values put in by `#,` and lists spliced by `#,@`. It is also written \
         with `#` and a backquote.";
    WithEllipsis 2..=ANY, "(with-ellipsis name body ...)",
        "A body whose `syntax-case` and `syntax` forms use the name in place of `...`.";
    DefineSyntaxParameter 2..=2, "(define-syntax-parameter name transformer)",
        "Defines a macro to which `syntax-parameterize` can give another transformer.";
    SyntaxParameterize 2..=ANY, "(syntax-parameterize ((name transformer) ...) body ...)",
        "Gives syntax parameters other transformers within a body, also where other macros put \
         their names there.";
    SyntaxPatterns 2..=ANY, "(%syntax-patterns ellipsis (literal ...) pattern ...)",
        "The patterns of a `syntax-case`, compiled, as a constant.";
    SyntaxTemplate 3..=3, "(%syntax-template ellipsis ((variable depth) ...) template)",
        "The template of a `syntax`, compiled, as a constant.";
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

    /// Whether R7RS lacks it. The table lists those last.
    pub(super) fn is_extension(self) -> bool {
        self >= Core::DefineTemplate
    }

    /// Whether it came after the first release. The table lists those at its very end.
    pub(super) fn is_late(self) -> bool {
        self >= Core::DefineTemplateHelper
    }

    /// Whether it puts other forms in its own place.
    #[inline]
    pub(super) fn splices(self) -> bool {
        matches!(self, Core::Begin | Core::Include | Core::IncludeCi | Core::CondExpand)
    }

    #[inline]
    pub(super) fn defines_macro(self) -> bool {
        matches!(
            self,
            Core::DefineSyntax
                | Core::DefineSyntaxParameter
                | Core::DefineTemplate
                | Core::DefineHygienicTemplate
        )
    }

    #[inline]
    pub(super) fn defines_variable(self) -> bool {
        matches!(self, Core::Define | Core::DefineTemplateHelper)
    }
}
