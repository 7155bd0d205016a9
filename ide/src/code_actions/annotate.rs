//! Write the inferred type of a `def` or a `let`.

use ansa_analysis::term::Node;
use ansa_analysis::types::{self, Type};
use ansa_analysis::{Edit, Namespace, Target, body, lookup, source_map, spelling};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, SyntaxNode, TextSize};
use rustc_hash::FxHashSet;

use super::{Action, Context, insert, term_of};
use crate::cursor::{references_in, token_before};

/// Offered left of the `=`.
pub(super) fn write_type<'db>(context: &Context<'db>) -> Option<Action<'db>> {
    let Context { db, file, item, .. } = *context;
    let binder = context.node.ancestors().find_map(|node| match node.kind() {
        SyntaxKind::Def | SyntaxKind::Binding => Some(node),
        SyntaxKind::LetStmt => node.first_child(),
        _ => None,
    })?;
    let equals = binder.children_with_tokens().find(|it| it.kind() == SyntaxKind::Eq)?.text_range();
    if context.selection.start() > equals.start() || body(db, item).has_errors {
        return None;
    }
    let (params, annotation, value): (Vec<ast::Pat>, _, _) = match ast::Def::cast(binder.clone()) {
        Some(def) => (def.params().collect(), def.annotation(), def.body()?),
        None => {
            let binding = ast::Binding::cast(binder.clone())?;
            (binding.params().collect(), binding.annotation(), binding.value()?)
        }
    };

    let writer = Writer::new(context);
    let mut edits = Vec::new();
    for param in params
        .iter()
        .filter(|param| !matches!(param, ast::Pat::Annotated(_) | ast::Pat::Literal(_) | ast::Pat::String(_)))
    {
        let (range, mut ty) = (param.syntax().text_range(), pattern_type(context, param)?);
        ty.walk(&mut |part| writer.blank(part));
        edits.extend(match param {
            ast::Pat::Paren(_) => vec![insert(range.end() - TextSize::of(')'), format!(" : {ty}"))],
            _ => vec![Edit { range, text: format!("({} : {ty})", param.syntax()) }],
        });
    }
    // A recursive binding without parameters takes no annotation.
    if annotation.is_none() && !(params.is_empty() && is_recursive(&binder)) {
        let mut ty = types::expr_type(db, item, term_of(db, item, &value)?)?;
        ty.walk(&mut |part| writer.blank(part));
        let is_plain = params.is_empty() && binder.kind() == SyntaxKind::Binding;
        let text = if is_plain { format!(" : {}", ty.value) } else { format!(" : {ty}") };
        edits.push(insert(token_before(&binder, equals.start())?.text_range().end(), text));
    }
    (!edits.is_empty()).then(|| Action::rewrite("Write the inferred type", file, edits))
}

fn is_recursive(binding: &SyntaxNode) -> bool {
    binding.parent().is_some_and(|parent| parent.children_with_tokens().any(|it| it.kind() == SyntaxKind::RecKw))
}

fn pattern_type(context: &Context, pat: &ast::Pat) -> Option<Type> {
    let Context { db, item, .. } = *context;
    let bare =
        std::iter::successors(Some(pat.clone()), |pat| if let ast::Pat::Paren(it) = pat { it.pat() } else { None });
    let range = bare.last()?.syntax().text_range() - item.range(db).start();
    let (id, _) = body(db, item).pats.iter().find(|(id, _)| source_map(db, item).range(Node::Pat(*id)) == range)?;
    types::pat_type(db, item, id)
}

/// Makes a shown type mean the same where it is written.
struct Writer<'a, 'db> {
    context: &'a Context<'db>,
    /// The type variables that the item has, which may stand for other types than those shown under their names.
    written: FxHashSet<&'db str>,
}

impl<'a, 'db> Writer<'a, 'db> {
    fn new(context: &'a Context<'db>) -> Self {
        let variables =
            references_in(context.db, context.item).filter(|it| matches!(it.target, Target::TypeVariable(_)));
        let written = variables.map(|it| context.file.text(context.db)[it.range].trim_start_matches('\'')).collect();
        Writer { context, written }
    }

    /// Leaves to inference a part whose name would mean something else here, or nothing.
    fn blank(&self, ty: &mut Type) {
        let Context { db, file, .. } = *self.context;
        let is_builtin = |name| lookup(db, file, Namespace::Type, name).is_none();
        let can_be_written = match ty {
            Type::Variable(name) => !self.written.contains(name.as_str()),
            Type::Variant(name, _) => {
                // The printer adds a file's name beside a namesake, but source needs the name of its import.
                let written = spelling(db, file, Target::Item(name.item));
                name.qualifier = written.as_ref().and_then(|it| Some(it.split_once('.')?.0.into()));
                written.is_some()
            }
            Type::String => is_builtin("string"),
            Type::List(_) => is_builtin("list"),
            Type::Ref(_) => is_builtin("ref"),
            _ => true,
        };
        if !can_be_written {
            *ty = Type::Hole;
        }
    }
}
