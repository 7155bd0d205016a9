//! The parameters of the function that is being applied at the cursor.

use ansa_analysis::term::{Node, Root, TypeId};
use ansa_analysis::types::{self, Computation, Effect, Type};
use ansa_analysis::{Db, File, Item, Target, body, reference_at};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, SyntaxNode, TextSize};

use crate::cursor::{range_of, token_before};
use crate::describe;

/// It reads like the head of a `def`: `name (x : int) (y : bool) : unit/∅`.
pub struct Signature {
    pub label: String,
    /// In bytes of `label`.
    pub parameters: Vec<std::ops::Range<usize>>,
    pub active: usize,
    pub docs: Option<String>,
}

pub fn signature_help(db: &dyn Db, file: File, offset: TextSize) -> Option<Signature> {
    let token = token_before(&file.parse(db).syntax(), offset)?;
    // In the first column the next item starts.
    if file.text(db)[..offset.into()].ends_with(['\r', '\n']) {
        return None;
    }
    token.parent_ancestors().find_map(|node| {
        let (callee, given) = call(&node, offset)?;
        let (item, reference) = reference_at(db, file, callee.text_range().start())?;
        let (parameters, result) = describe_callee(db, item, reference.target)?;
        // The next argument of a full application belongs to no parameter, but this call is still the nearest.
        let active = given.min(parameters.len().checked_sub(1)?);

        let mut label = file.text(db)[reference.range].to_owned();
        let mut ranges = Vec::new();
        for parameter in parameters {
            label += " ";
            ranges.push(label.len()..label.len() + parameter.len());
            label += &parameter;
        }
        label.extend(result.map(|result| format!(" : {result}")));
        Some(Signature { label, parameters: ranges, active, docs: describe::docs(db, reference.target) })
    })
}

/// The name that `node` applies, and how many arguments end before the cursor.
fn call(node: &SyntaxNode, offset: TextSize) -> Option<(SyntaxNode, usize)> {
    let (callee, given) = match ast::ApplyExpr::cast(node.clone()) {
        Some(apply) => {
            let given = apply.args().take_while(|arg| arg.syntax().text_range().end() < offset).count();
            (apply.callee()?.syntax().clone(), given)
        }
        None if node.parent()?.kind() == SyntaxKind::ApplyExpr => return None,
        None => (node.clone(), 0),
    };
    let is_name = matches!(callee.kind(), SyntaxKind::NameExpr | SyntaxKind::ConstructorExpr);
    (is_name && callee.text_range().end() < offset).then_some((callee, given))
}

/// Its parameters and its result, as far as they are known.
fn describe_callee(db: &dyn Db, item: Item, target: Target) -> Option<(Vec<String>, Option<String>)> {
    let written =
        |pats: &mut dyn Iterator<Item = ast::Pat>| pats.map(|pat| one_line(&pat.syntax().to_string())).collect();
    let (names, ty): (Vec<String>, Option<Type>) = match target {
        Target::Builtin(builtin) => (builtin.parameter_names().map(str::to_owned).collect(), Some(builtin.ty())),
        Target::Constructor(constructor) => {
            let Root::Variant { params, constructors } = &body(db, constructor.variant).root else { return None };
            let payload = as_written(db, constructor.variant, constructors.get(constructor.index as usize)?.payload?);
            let variant = Type::Variant(
                ansa_analysis::Name::bare(db, constructor.variant),
                params.iter().cloned().map(Type::Variable).collect(),
            );
            return Some((vec![format!("(_ : {payload})")], Some(variant.to_string())));
        }
        Target::Item(callee) => match body(db, callee).root {
            Root::Effect(None) => (vec!["_".to_owned()], None),
            Root::Effect(Some((parameter, result))) => {
                return Some((
                    vec![format!("(_ : {})", as_written(db, callee, parameter))],
                    Some(as_written(db, callee, result)),
                ));
            }
            _ => {
                let def = ast::Def::cast(callee.tree(db).syntax())?;
                (written(&mut def.params()), types::item_type(db, callee).map(|ty| ty.value))
            }
        },
        Target::Local(local) => {
            let binder = body(db, item).locals[local].binder;
            let range = range_of(db, item, Node::Pat(binder));
            let parent = item.file(db).parse(db).syntax().covering_element(range).ancestors().nth(1);
            let binding =
                parent.and_then(ast::Binding::cast).filter(|it| it.syntax().text_range().start() == range.start());
            (binding.map(|it| written(&mut it.params())).unwrap_or_default(), types::pat_type(db, item, binder))
        }
        Target::TypeVariable(_) => return None,
        Target::Field(_) => todo!(),
    };

    let mut parameters = Vec::new();
    let mut rest = ty.map(|value| Computation { value, effect: Effect::Pure });
    // An effect between two arguments would be lost in this notation.
    while let Some(Computation { value: Type::Function(parameter, result), effect }) = &rest
        && (*effect == Effect::Pure || parameters.len() < names.len())
    {
        parameters.push(match names.get(parameters.len()).map_or("_", String::as_str) {
            name if name.contains(':') || name == "()" => name.to_owned(),
            name => format!("({name} : {parameter})"),
        });
        rest = Some((**result).clone());
    }
    if parameters.len() < names.len() {
        return Some((names, None));
    }
    Some((parameters, rest.map(|result| result.to_string())))
}

fn as_written(db: &dyn Db, item: Item, ty: TypeId) -> String {
    one_line(&item.file(db).text(db)[range_of(db, item, Node::Type(ty))])
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::fixture::Fixture;

    fn check(source: &str) -> String {
        let it = Fixture::new(source);
        let Some(Signature { label, parameters, active, docs }) = signature_help(&it.db, it.file, it.offset) else {
            return String::new();
        };
        let active = parameters[active].clone();
        format!(
            "{}«{}»{} {}",
            &label[..active.start],
            &label[active.clone()],
            &label[active.end..],
            docs.unwrap_or_default()
        )
    }

    #[test]
    fn the_argument_at_the_cursor() {
        assert_snapshot!(check("/// Adds.\ndef add a b = a + b\ndef f = add $0"), @"add «(a : int)» (b : int) : int/∅ Adds.");
        assert_snapshot!(check("def add a b = a + b\ndef f = add 1$0"), @"add «(a : int)» (b : int) : int/∅");
        assert_snapshot!(check("def add a b = a + b\ndef f = add (add 1 2) $0"), @"add (a : int) «(b : int)» : int/∅");
        assert_snapshot!(check("def add a b = a + b\ndef f = add 1 (any_int $0"), @"any_int «(lo : int)» (hi : int) : int/∅ Chooses each integer from `lo` to `hi` inclusive.");
        assert_snapshot!(check("def add a b = a + b\ndef f = add 1 (not true) $0"), @"add (a : int) «(b : int)» : int/∅");
        assert_eq!(check("def add a b = a + b\ndef f = add$0 1 2"), "");
        assert_eq!(check("def n = 1\ndef f = n $0"), "");
    }

    #[test]
    fn other_callees() {
        assert_snapshot!(check("effect ask : unit -> int\ndef f = ask $0"), @"ask «(_ : unit)» : int");
        assert_snapshot!(check("effect op\ndef f = op $0"), @"op «_»");
        assert_snapshot!(check("type o 'a = N | S ('a, int)\ndef f = S $0"), @"S «(_ : ('a, int))» : o 'a");
        assert_snapshot!(check("def f = let g (a, b) = a && b in g $0"), @"g «((a, b) : (bool, bool))» : bool/∅");
        assert_snapshot!(check("effect ask : unit -> int\ndef main = with { ask _ k = k $0 1 } handle ask () > 0"), @"k «(_ : int)» : bool/∅");
        assert_snapshot!(check("def broken a b = (\ndef f = broken 1 $0"), @"broken (a : 'a) «(b : 'b)» : 'c/_");
    }
}
