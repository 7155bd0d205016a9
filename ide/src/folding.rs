//! What can be folded away.

use ansa_analysis::{Db, File};
use ansa_syntax::{NodeOrToken, SyntaxElement, SyntaxKind as K, SyntaxNode, TextRange};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FoldKind {
    Code,
    Comments,
    Imports,
}

/// Outer folds come first. A fold may lie on one line, and several may start on one.
pub fn folds(db: &dyn Db, file: File) -> Vec<(TextRange, FoldKind)> {
    let mut folds: Vec<(TextRange, FoldKind)> = Vec::new();
    let text = file.text(db);
    let starts_line = |element: &SyntaxElement| {
        let before = text[..element.text_range().start().into()].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\r', '\n'])
    };
    for element in file.parse(db).syntax().descendants_with_tokens() {
        let range = element.text_range();
        let kind = match &element {
            NodeOrToken::Node(node) if is_foldable(node.kind()) => {
                folds.push((without_closers(node), FoldKind::Code));
                continue;
            }
            NodeOrToken::Node(node) if node.kind() == K::Import => FoldKind::Imports,
            NodeOrToken::Token(token) if token.kind().is_comment() && starts_line(&element) => FoldKind::Comments,
            _ => continue,
        };
        match folds.last_mut() {
            Some((run, last))
                if *last == kind
                    && is_one_line_end(&text[TextRange::new(run.end().min(range.start()), range.start())]) =>
            {
                *run = run.cover(range);
            }
            _ => folds.push((range, kind)),
        }
    }
    folds
}

fn is_foldable(kind: K) -> bool {
    matches!(kind, K::Def | K::Check | K::Effect | K::Handler | K::TypeDecl)
        || matches!(kind, K::ClauseList | K::Clause | K::MatchExpr | K::MatchArm | K::Binding)
        || matches!(kind, K::WithExpr | K::LambdaExpr | K::IfExpr | K::ParenExpr | K::TupleExpr)
        || matches!(kind, K::ListExpr | K::ListPat | K::RecordExpr | K::RecordPat)
}

fn is_one_line_end(gap: &str) -> bool {
    matches!(gap.trim_matches([' ', '\t']), "\n" | "\r\n" | "\r")
}

/// A closing bracket on a line of its own stays in sight, and so does the line that follows an attribute.
fn without_closers(node: &SyntaxNode) -> TextRange {
    let last = |node: &SyntaxNode| node.last_child_or_token();
    let mut element = last(node);
    // A named handler ends with its clause list, and a record type with its fields.
    if let Some(NodeOrToken::Node(list)) =
        element.clone().filter(|it| matches!(it.kind(), K::ClauseList | K::RecordType))
    {
        element = last(&list);
    }
    let closer = element.filter(|it| matches!(it.kind(), K::RBrace | K::RParen | K::RBracket));
    let mut before = std::iter::successors(closer, SyntaxElement::prev_sibling_or_token).skip(1);
    let end = before.find(|it| it.kind() != K::Whitespace).map_or(node.text_range().end(), |it| it.text_range().end());
    let first = node.children_with_tokens().find(|it| it.kind() != K::Attribute && !it.kind().is_trivia());
    TextRange::new(first.map_or(node.text_range().start(), |it| it.text_range().start()).min(end), end)
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        let folds = folds(&it.db, it.file).into_iter().map(|(range, kind)| (&it.file.text(&it.db)[range], kind));
        folds
            .filter(|(text, _)| text.contains('\n'))
            .map(|(text, kind)| format!("{kind:?}: {}\n", text.replace('\n', "⏎")))
            .collect()
    }

    #[test]
    fn comments_and_imports() {
        assert_snapshot!(check("// a\n// b\n\n// c\nimport \"std/state\"\nimport \"std/option\"\ndef f = 1 // d\n// e"), @r#"
    Comments: // a⏎// b
    Imports: import "std/state"⏎import "std/option"
    "#);
    }

    #[test]
    fn code() {
        assert_snapshot!(check("handler h = {\n  return x = match x {\n    _ -> 1,\n  },\n}"), @"
    Code: handler h = {⏎  return x = match x {⏎    _ -> 1,⏎  },
    Code: {⏎  return x = match x {⏎    _ -> 1,⏎  },
    Code: return x = match x {⏎    _ -> 1,⏎  }
    Code: match x {⏎    _ -> 1,
    ");
        assert_snapshot!(check("def f =\n  g (1 +"), @"Code: def f =⏎  g (1 +");
    }

    #[test]
    fn data() {
        assert_snapshot!(check("#[private]\ntype t = {\n  a : int,\n}\ndef f = [\n  {\n    a = 1,\n  },\n]"), @"
        Code: type t = {⏎  a : int,
        Code: def f = [⏎  {⏎    a = 1,⏎  },⏎]
        Code: [⏎  {⏎    a = 1,⏎  },
        Code: {⏎    a = 1,
        ");
    }
}
