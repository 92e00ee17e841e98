//! The reserved words of the target languages.

/// C23.
pub(super) const C: &str = "\
    _Alignas _Alignof _Atomic _BitInt _Bool _Complex _Decimal128 _Decimal32 _Decimal64 _Generic \
    _Imaginary _Noreturn _Pragma _Static_assert _Thread_local alignas alignof asm auto bool \
    break case char const constexpr continue default do double else enum extern false float for \
    goto if inline int long nullptr register restrict return short signed sizeof static \
    static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned \
    void volatile while \
    linux unix";

/// C++26, beyond C.
pub(super) const CPP: &str = "\
    and and_eq bitand bitor catch char16_t char32_t char8_t class co_await co_return co_yield \
    compl concept const_cast consteval constinit contract_assert decltype delete dynamic_cast \
    explicit export friend mutable namespace new noexcept not not_eq operator or or_eq private \
    protected public reinterpret_cast requires static_cast template this throw try typeid \
    typename using virtual wchar_t xor xor_eq";

/// Rust 2024, with the words that are kept for the future.
pub(super) const RUST: &str = "\
    _ abstract as async await become box break const continue crate do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref \
    return self static struct super trait true try type typeof union unsafe unsized use virtual \
    where while yield";

/// Java 21, with the words that cannot name a type.
pub(super) const JAVA: &str = "\
    _ abstract assert boolean break byte case catch char class const continue default do double \
    else enum extends false final finally float for goto if implements import instanceof int \
    interface long native new null package permits private protected public record return sealed \
    short static strictfp super switch synchronized this throw throws transient true try var \
    void volatile while yield";

/// ECMAScript in strict mode, and in modules.
pub(super) const JAVASCRIPT: &str = "\
    arguments async await break case catch class const continue debugger default delete do else \
    enum eval export extends false finally for function if implements import in instanceof \
    interface let new null package private protected public return static super switch this \
    throw true try typeof undefined var void while with yield";

/// Beyond JavaScript: the words that cannot name a type.
pub(super) const TYPESCRIPT: &str = "\
    abstract any bigint boolean declare keyof namespace never number object readonly string \
    symbol type unknown";

/// Python 3, with the one name that cannot be assigned.
pub(super) const PYTHON: &str = "\
    False None True __debug__ and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try \
    while with yield";

/// Go, with the blank identifier.
pub(super) const GO: &str = "\
    _ break case chan const continue default defer else fallthrough for func go goto if import \
    interface map package range return select struct switch type var";

/// C#, with the word that async methods reserve.
pub(super) const CSHARP: &str = "\
    abstract as await base bool break byte case catch char checked class const continue decimal \
    default delegate do double else enum event explicit extern false finally fixed float for \
    foreach goto if implicit in int interface internal is lock long namespace new null object \
    operator out override params private protected public readonly ref return sbyte sealed short \
    sizeof stackalloc static string struct switch this throw true try typeof uint ulong \
    unchecked unsafe ushort using virtual void volatile while";

/// VHDL-2008 and -2019, with PSL's words.
pub(super) const VHDL: &str = "\
    abs access after alias all and architecture array assert assume assume_guarantee attribute \
    begin block body buffer bus case component configuration constant context cover default \
    disconnect downto else elsif end entity exit fairness file for force function generate \
    generic group guarded if impure in inertial inherit inout is label library linkage literal \
    loop map mod nand new next nor not null of on open or others out package parameter port \
    postponed private procedure process property protected pure range record register reject \
    release rem report restrict restrict_guarantee return rol ror select sequence severity \
    shared signal sla sll sra srl strong subtype then to transport type unaffected units until \
    use variable view vmode vpkg vprop vunit wait when while with xnor xor";

/// SystemVerilog, IEEE 1800.
pub(super) const VERILOG: &str = "\
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle \
    checker class clocking cmos config const constraint context continue cover covergroup \
    coverpoint cross deassign default defparam design disable dist do edge else end endcase \
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface \
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force \
    foreach forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone \
    ignore_bins illegal_bins implements implies import incdir include initial inout input inside \
    instance int integer interconnect interface intersect join join_any join_none large let \
    liblist library local localparam logic longint macromodule matches medium modport module \
    nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output \
    package packed parameter pmos posedge primitive priority program property protected pull0 \
    pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase \
    randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos \
    rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared \
    sequence shortint shortreal showcancelled signed small soft solve specify specparam static \
    string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on \
    table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 \
    tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped \
    use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard \
    wire with within wor xnor xor";

/// SQL:2023, and what PostgreSQL and SQLite reserve beyond it.
pub(super) const SQL: &str = "\
    abs absent acos add all allocate alter analyse analyze and any any_value are array array_agg \
    array_max_cardinality as asc asensitive asin asymmetric at atan atomic authorization \
    autoincrement avg begin begin_frame begin_partition between bigint binary blob boolean both \
    btrim by call called cardinality cascade cascaded case cast ceil ceiling char char_length \
    character character_length check classifier clob close coalesce collate collation collect \
    column commit concurrently condition connect constraint contains convert copy corr \
    corresponding cos cosh count covar_pop covar_samp create cross cube cume_dist current \
    current_catalog current_date current_default_transform_group current_path current_role \
    current_row current_schema current_time current_timestamp current_transform_group_for_type \
    current_user cursor cycle database date day deallocate dec decfloat decimal declare default \
    deferrable define delete dense_rank deref desc describe deterministic disconnect distinct do \
    double drop dynamic each element else empty end end_frame end_partition equals escape every \
    except exec execute exists exp external extract false fetch filter first_value float floor \
    for foreign frame_row free freeze from full function fusion get global grant greatest group \
    grouping groups having hold hour identity if ilike in index indicator initial initially \
    inner inout insensitive insert int integer intersect intersection interval into is isnull \
    join json json_array json_arrayagg json_exists json_object json_objectagg json_query \
    json_scalar json_serialize json_table json_table_primitive json_value key lag language large \
    last_value lateral lead leading least left like like_regex limit listagg ln local localtime \
    localtimestamp log log10 lower lpad ltrim match match_number match_recognize matches max \
    member merge method min minute mod modifies module month multiset national natural nchar \
    nclob new no none normalize not nothing notnull nth_value ntile null nullif numeric \
    occurrences_regex octet_length of offset old omit on one only open or order out outer over \
    overlaps overlay parameter partition pattern per percent percent_rank percentile_cont \
    percentile_disc period placing portion position position_regex power precedes precision \
    prepare primary procedure ptf range rank reads real recursive ref references referencing \
    regr_avgx regr_avgy regr_count regr_intercept regr_r2 regr_slope regr_sxx regr_sxy regr_syy \
    release result return returning returns revoke right rollback rollup row row_number rows \
    rpad rtrim running savepoint schema scope scroll search second seek select sensitive \
    session_user set show similar sin sinh skip smallint some specific specifictype sql \
    sqlexception sqlstate sqlwarning sqrt start static stddev_pop stddev_samp submultiset subset \
    substring substring_regex succeeds sum symmetric system system_time system_user table \
    tablesample tan tanh then time timestamp timezone_hour timezone_minute to trailing \
    transaction translate translate_regex translation treat trigger trim trim_array true \
    truncate uescape union unique unknown unnest update upper user using value value_of values \
    var_pop var_samp varbinary varchar variadic varying verbose versioning view when whenever \
    where width_bucket window with within without year";

/// With the variables that mean something to the shell itself.
pub(super) const SHELL: &str = "\
    CDPATH ENV HOME IFS LANG LC_ALL LC_COLLATE LC_CTYPE LC_MESSAGES LINENO NLSPATH OLDPWD OPTARG \
    OPTIND PATH PPID PS1 PS2 PS4 PWD _ break case continue do done elif else esac eval exec exit \
    export fi for function if in readonly return select set shift then time times trap unset \
    until while";
