//! The reserved words of target languages, which fresh identifiers avoid.

struct Language {
    /// Its name, other names, and extensions.
    names: &'static [&'static str],
    words: &'static str,
}

macro_rules! c_words {
    () => {
        "alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern false \
         float for goto if inline int long nullptr register restrict return short signed sizeof static static_assert struct \
         switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while _Alignas _Alignof _Atomic \
         _BitInt _Bool _Complex _Decimal32 _Decimal64 _Decimal128 _Generic _Imaginary _Noreturn _Static_assert _Thread_local"
    };
}

macro_rules! javascript_words {
    () => {
        "arguments async await break case catch class const continue debugger default delete do else enum eval export \
         extends false finally for function if implements import in instanceof interface let new null package private \
         protected public return static super switch this throw true try typeof undefined var void while with yield"
    };
}

const LANGUAGES: [Language; 12] = [
    Language { names: &["c"], words: c_words!() },
    Language {
        // A `.h` file may be read as either language.
        names: &["c++", "cpp", "cxx", "cc", "h", "hpp", "hxx", "hh"],
        words: concat!(
            c_words!(),
            " and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield compl concept \
             const_cast consteval constinit decltype delete dynamic_cast explicit export friend mutable namespace new \
             noexcept not not_eq operator or or_eq private protected public reinterpret_cast requires static_cast template \
             this throw try typeid typename using virtual wchar_t xor xor_eq"
        ),
    },
    Language {
        names: &["rust", "rs"],
        words: "_ abstract as async await become box break const continue crate do dyn else enum extern false final fn for \
                gen if impl in let loop macro match mod move mut override priv pub ref return self static struct super trait \
                true try type typeof union unsafe unsized use virtual where while yield",
    },
    Language {
        names: &["java"],
        words: "_ abstract assert boolean break byte case catch char class const continue default do double else enum \
                extends false final finally float for goto if implements import instanceof int interface long native new \
                null package permits private protected public record return sealed short static strictfp super switch \
                synchronized this throw throws transient true try var void volatile while yield",
    },
    Language { names: &["javascript", "js", "mjs", "cjs", "jsx"], words: javascript_words!() },
    Language {
        names: &["typescript", "ts", "tsx"],
        words: concat!(
            javascript_words!(),
            " abstract any boolean declare keyof namespace never number readonly string symbol type unknown"
        ),
    },
    Language {
        names: &["python", "py", "pyi"],
        words: "False None True and as assert async await break class continue def del elif else except finally for from \
                global if import in is lambda nonlocal not or pass raise return try while with yield",
    },
    Language {
        names: &["go"],
        words: "break case chan const continue default defer else fallthrough for func go goto if import interface map \
                package range return select struct switch type var",
    },
    Language {
        names: &["c#", "csharp", "cs"],
        words: "abstract as base bool break byte case catch char checked class const continue decimal default delegate do \
                double else enum event explicit extern false finally fixed float for foreach goto if implicit in int \
                interface internal is lock long namespace new null object operator out override params private protected \
                public readonly ref return sbyte sealed short sizeof stackalloc static string struct switch this throw true \
                try typeof uint ulong unchecked unsafe ushort using virtual void volatile while",
    },
    Language {
        names: &["vhdl", "vhd"],
        words: "abs access after alias all and architecture array assert assume assume_guarantee attribute begin block body \
                buffer bus case component configuration constant context cover default disconnect downto else elsif end \
                entity exit fairness file for force function generate generic group guarded if impure in inertial inout is \
                label library linkage literal loop map mod nand new next nor not null of on open or others out package \
                parameter port postponed private procedure process property protected pure range record register reject \
                release rem report restrict restrict_guarantee return rol ror select sequence severity shared signal sla \
                sll sra srl strong subtype then to transport type unaffected units until use variable view vmode vpkg vprop \
                vunit wait when while with xnor xor",
    },
    Language {
        names: &["verilog", "systemverilog", "v", "vh", "sv", "svh"],
        words: "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin \
                bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos \
                config const constraint context continue cover covergroup coverpoint cross deassign default defparam design \
                disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate \
                endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify \
                endtable endtask enum event eventually expect export extends extern final first_match for force foreach \
                forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins \
                implements implies import incdir include initial inout input inside instance int integer interconnect \
                interface intersect join join_any join_none large let liblist library local localparam logic longint \
                macromodule matches medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled not \
                notif0 notif1 null or output package packed parameter pmos posedge primitive priority program property \
                protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
                randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran \
                rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint \
                shortreal showcancelled signed small soft solve specify specparam static string strong strong0 strong1 \
                struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout time \
                timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique \
                unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak \
                weak0 weak1 while wildcard wire with within wor xnor xor",
    },
    Language {
        names: &["sql"],
        words: "add all alter analyze and any array as asc authorization begin between bigint binary blob boolean both by \
                call cascade case cast char character check close collate column commit constraint create cross cube \
                current current_date current_time current_timestamp current_user cursor database date day decimal declare \
                default deferrable delete desc distinct do double drop each else end escape except exec execute exists \
                false fetch filter float for foreign from full function grant group grouping having hour identity if in \
                index inner insert int integer intersect interval into is join key lateral leading left like limit minute \
                month natural new no not null numeric of offset old on only open or order outer over partition precision \
                primary procedure range real recursive references return returning revoke right rollback rollup row rows \
                schema second select session_user set smallint some table then time timestamp to trailing transaction \
                trigger true union unique unknown update user using value values varchar view when where window with year",
    },
];

/// The reserved words, with spaces between, of a language given by name or by extension.
pub(crate) fn of_language(name: &str) -> Option<&'static str> {
    LANGUAGES
        .iter()
        .find(|language| language.names.iter().any(|known| known.eq_ignore_ascii_case(name)))
        .map(|language| language.words)
}

pub(crate) fn unknown_language(name: &str) -> String {
    let known: Vec<_> = LANGUAGES.iter().map(|language| language.names[0]).collect();
    format!("`{name}` is not one of the target languages: {}", known.join(", "))
}

/// The reserved words that a name such as `regs.vhd.vtl` implies.
pub(super) fn for_template(name: &str, has_dialects_extension: bool) -> &'static str {
    let mut extensions = name.rsplit('.').take(name.matches('.').count());
    extensions.nth(usize::from(has_dialects_extension)).and_then(of_language).unwrap_or("")
}
