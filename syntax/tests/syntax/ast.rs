use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{Ansa, SyntaxToken, parse};

/// The outermost node of its type.
fn first<N: AstNode<Language = Ansa>>(text: &str) -> N {
    parse(text).syntax().descendants().find_map(N::cast).unwrap()
}

fn texts<N: AstNode<Language = Ansa>>(nodes: impl IntoIterator<Item = N>) -> Vec<String> {
    nodes.into_iter().map(|node| node.syntax().to_string()).collect()
}

fn words<const N: usize>(tokens: [Option<SyntaxToken>; N]) -> [String; N] {
    tokens.map(|token| token.map(|it| it.to_string()).unwrap_or_default())
}

#[test]
fn a_string_has_escapes_and_a_path_has_none() {
    assert_eq!(first::<ast::StringExpr>(r#"def s = "é\n\t\"\\" ^ "b""#).value(), "é\n\t\"\\");
    assert_eq!(first::<ast::StringPat>(r#"def f "\\n" = 1"#).value(), r"\n");
    let import: ast::Import = first(r#"import "a\n\" as A"#);
    assert_eq!(import.path().unwrap(), r"a\n\");
    assert_eq!(words([import.alias(), ast::Item::Import(import).name()]), ["A", ""]);
}

#[test]
fn a_qualifier_is_not_the_name() {
    let constructor: ast::ConstructorExpr = first("def f = M.C");
    assert_eq!(words([constructor.qualifier(), constructor.name()]), ["M", "C"]);
    let pattern: ast::ConstructorPat = first("def f (M.C x) = 1");
    assert_eq!(words([pattern.qualifier(), pattern.name()]), ["M", "C"]);
    let ty: ast::NameType = first("type t = M.u int");
    assert_eq!(words([ty.qualifier(), ty.name()]), ["M", "u"]);
    let clause: ast::Clause = first("handler h = { M.op x k = 1 }");
    assert_eq!(words([clause.qualifier(), clause.operation()]), ["M", "op"]);
    let with: ast::WithExpr = first("def f = with M.h a !b handle c");
    assert_eq!(words([with.qualifier(), with.handler_name()]), ["M", "h"]);
    assert_eq!(texts(with.args().chain(with.body())), ["a", "!b", "c"]);
}

#[test]
fn a_dot_with_no_name_still_gives_a_node() {
    let arms = |body: &str| format!("def f = match x {{\n  A -> {body}\n  b -> 1,\n}}");
    let field: ast::FieldExpr = first(&arms("r."));
    assert_eq!((texts(field.record()), field.name()), (vec!["r".to_owned()], None));
    let name: ast::NameExpr = first("def f = (List.)");
    assert_eq!(words([name.qualifier(), name.name()]), ["List", ""]);
    assert_eq!(first::<ast::MatchExpr>(&arms("List.")).arms().count(), 2);
}

#[test]
fn records_have_a_base_and_punned_fields() {
    let record: ast::RecordExpr = first("def f = { g x with a = 1, b }");
    assert_eq!(texts(record.base()), ["g x"]);
    assert_eq!(record.fields().map(|field| texts(field.value()).concat()).collect::<Vec<_>>(), ["1", ""]);
    assert_eq!(first::<ast::RecordExpr>("def f = { a }").base(), None);
}

#[test]
fn new_parts_do_not_displace_old_ones() {
    let arm: ast::MatchArm = first("def f = match x { a if b -> c }");
    assert_eq!([texts(arm.guard()), texts(arm.body())], [["b"], ["c"]]);
    let alias: ast::TypeDecl = first("type id 'a = 'a");
    assert_eq!([texts(alias.params()), texts(alias.alias())], [["'a"], ["'a"]]);
    assert_eq!(first::<ast::TypeDecl>("type t = { a : int }").alias(), None);
    let effect: ast::Effect = first("effect op : 'a 'b. 'a -> 'b");
    assert_eq!(texts(effect.universals()), ["'a", "'b"]);
    assert_eq!(texts(effect.signature()), ["'a -> 'b"]);
}

#[test]
fn an_attribute_belongs_to_the_next_item() {
    let parse = parse("/// A.\n#[private]\ndef a = [] #[private] effect b\n#[private]\n/// C.\ntype c = C\ndef d = 1");
    assert_eq!(parse.errors(), []);
    let describe =
        |it: ast::Item| format!("{} {} {}", it.name().unwrap(), it.is_private(), it.doc().unwrap_or_default());
    assert_eq!(
        parse.file().items().map(describe).collect::<Vec<_>>(),
        ["a true A.", "b true ", "c true C.", "d false "]
    );
}

#[test]
fn a_field_has_its_doc_comment() {
    let record: ast::RecordType = first("type t = {\n  /// One.\n  a : int,\n  b : int,\n}");
    assert_eq!(record.fields().map(|field| field.doc()).collect::<Vec<_>>(), [Some("One.".to_owned()), None]);
}
