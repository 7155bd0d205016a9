//! What completion and signature help say of a name.

use ansa_analysis::term::{Constructor, Field};
use ansa_analysis::types::{self, Computation, Effect, Type};
use ansa_analysis::{Db, Item, ItemKind, Target, body};
use ansa_syntax::SyntaxNode;
use ansa_syntax::ast::{self, AstNode};

/// On one line. `item` is where the name is mentioned.
pub(crate) fn detail(db: &dyn Db, item: Option<Item>, target: Target) -> Option<String> {
    match target {
        Target::Local(local) => Some(types::pat_type(db, item?, body(db, item?).locals[local].binder)?.to_string()),
        Target::Builtin(builtin) => Some(builtin.ty().to_string()),
        Target::TypeVariable(_) => None,
        Target::Constructor(constructor) => {
            let variant = type_head(db, constructor.variant)?;
            Some(match declaration(db, constructor)?.payload() {
                Some(payload) => format!("{} → {variant}", one_line(&payload.syntax().to_string())),
                None => variant,
            })
        }
        Target::Item(item) if item.kind(db) == ItemKind::Type => type_head(db, item),
        Target::Item(item) => {
            match (ast::Effect::cast(item.tree(db).syntax()).and_then(|it| it.signature()), types::item_type(db, item))
            {
                (Some(signature), _) => {
                    let universals: Vec<String> = body(db, item).universals.iter().map(|it| format!("'{it}")).collect();
                    let dot = if universals.is_empty() { "" } else { ". " };
                    Some(format!("{}{dot}{}", universals.join(" "), written_type(signature.syntax())))
                }
                (None, Some(Computation { value: value @ Type::Function(..), effect: Effect::Pure })) => {
                    Some(value.to_string())
                }
                (None, ty) => ty.map(|ty| ty.to_string()),
            }
        }
        Target::Field(field) => Some(written_type(field_declaration(db, field)?.ty()?.syntax())),
    }
}

pub(crate) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// With the arrows that inferred types are shown with.
fn written_type(ty: &SyntaxNode) -> String {
    one_line(&ty.to_string()).replace("->", "→").replace("=>", "⇒")
}

pub(crate) fn docs(db: &dyn Db, target: Target) -> Option<String> {
    match target {
        Target::Item(item) => item.docs(db),
        Target::Constructor(constructor) => declaration(db, constructor)?.doc(),
        Target::Builtin(builtin) => Some(builtin.doc().to_owned()),
        Target::Local(_) | Target::TypeVariable(_) => None,
        Target::Field(field) => field_declaration(db, field)?.doc(),
    }
}

fn declaration(db: &dyn Db, constructor: Constructor) -> Option<ast::ConstructorDecl> {
    ast::TypeDecl::cast(constructor.variant.tree(db).syntax())?.constructors().nth(constructor.index as usize)
}

fn field_declaration(db: &dyn Db, field: Field) -> Option<ast::FieldDecl> {
    ast::TypeDecl::cast(field.record.tree(db).syntax())?.record()?.fields().nth(field.index as usize)
}

/// The parameters of a handler, as they are written.
pub(crate) fn handler_parameters(db: &dyn Db, handler: Item) -> Vec<String> {
    let params = ast::Handler::cast(handler.tree(db).syntax()).into_iter().flat_map(|handler| handler.params());
    params.map(|param| one_line(&param.syntax().to_string())).collect()
}

/// `option 'a`
pub(crate) fn type_head(db: &dyn Db, variant: Item) -> Option<String> {
    let params = ast::TypeDecl::cast(variant.tree(db).syntax())?.params();
    Some(params.fold(variant.name(db).to_string(), |head, param| format!("{head} {}", param.syntax())))
}
