//! Any type that is shown can be pasted back as an annotation.

use ansa_analysis::term::{Node, Point};
use ansa_analysis::{body, locate, types};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxNode, TextRange};

use super::runner::for_all;
use super::{ALL, Analysed};

/// The name and the function of a `let rec`, and a name with parameters, take no annotation.
fn takes_annotation(node: &SyntaxNode) -> bool {
    let Some(binding) =
        node.ancestors().skip(1).find(|it| !ast::ParenExpr::can_cast(it.kind())).and_then(ast::Binding::cast)
    else {
        return true;
    };
    let is_name = binding.pat().is_some_and(|pat| pat.syntax() == node);
    let is_recursive = binding.syntax().parent().and_then(ast::LetStmt::cast).is_none_or(|it| it.rec_token().is_some());
    if binding.params().next().is_some() { !is_name } else { !is_recursive }
}

/// Each place that can be annotated, with the type shown for it.
fn shown_types(Analysed { db, file }: &Analysed) -> Vec<(TextRange, String)> {
    let root = file.parse(db).syntax();
    let mut shown = Vec::new();
    for &item in file.items(db) {
        let body = body(db, item);
        let exprs =
            body.exprs.iter().map(|(id, _)| (Node::Expr(id), types::expr_type(db, item, id).map(|it| it.to_string())));
        let pats =
            body.pats.iter().map(|(id, _)| (Node::Pat(id), types::pat_type(db, item, id).map(|it| it.to_string())));
        for (node, ty) in exprs.chain(pats) {
            let range = locate(db, Point { item, node }).1;
            let is_written = |it: &SyntaxNode| {
                let kind_fits = if matches!(node, Node::Expr(_)) { ast::Expr::can_cast } else { ast::Pat::can_cast };
                it.text_range() == range && kind_fits(it.kind()) && takes_annotation(it)
            };
            let covering = root.covering_element(range);
            if covering.ancestors().take(2).any(|it| is_written(&it)) {
                shown.extend(ty.map(|ty| (range, ty)));
            }
        }
    }
    shown
}

#[test]
fn a_shown_type_pastes_back() {
    for_all(ALL, 60, |text, rng| {
        let mut program = Analysed::new(text);
        let mut shown = shown_types(&program);
        // The longest types are the likeliest to go wrong.
        shown.sort_by_key(|(_, ty)| std::cmp::Reverse(ty.len()));
        for _ in 0..8 {
            let (range, ty) = &shown[rng.usize(..shown.len()).min(rng.usize(..shown.len()))];
            let (before, after) = (&text[..range.start().into()], &text[range.end().into()..]);
            program.db.set_text(program.file, &format!("{before}({} : {ty}){after}", &text[*range]));
            let outcome = program.accepted().and_then(|()| program.cps().map(|_| ()));
            outcome.map_err(|error| format!("{error}\n// with ({} : {ty}) at {range:?}", &text[*range]))?;
        }
        Ok(())
    });
}
