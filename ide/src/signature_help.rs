//! The parameters of the function that is being applied at the cursor.

use ansa_analysis::term::{Node, Root, TypeId};
use ansa_analysis::types::{self, Computation, Effect, Type};
use ansa_analysis::{Db, File, Item, Target, body, reference_at};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind, SyntaxNode, TextRange, TextSize};

use crate::cursor::{expr_at, range_of, token_before};
use crate::describe::{self, one_line};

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
        let (item, reference) = reference_at(db, file, callee.end()).filter(|it| it.1.range.end() == callee.end())?;
        let (parameters, result) = describe_callee(db, item, reference.target, callee)?;
        // The next argument of a full application belongs to no parameter, but this call is still the nearest.
        let active = given.min(parameters.len().checked_sub(1)?);

        let is_field = matches!(reference.target, Target::Field(_));
        let mut label = one_line(&file.text(db)[if is_field { reference.range } else { callee }]);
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
fn call(node: &SyntaxNode, offset: TextSize) -> Option<(TextRange, usize)> {
    if let Some(with) = ast::WithExpr::cast(node.clone()) {
        let name = with.handler_name()?.text_range();
        let callee = with.qualifier().map_or(name, |module| module.text_range().cover(name));
        let handle = node.children_with_tokens().find(|it| it.kind() == SyntaxKind::HandleKw);
        let given = with.args().take_while(|arg| arg.syntax().text_range().end() < offset).count();
        let is_in_head = name.end() < offset && handle.is_none_or(|it| offset <= it.text_range().start());
        return is_in_head.then_some((callee, given));
    }
    let (callee, given) = match ast::ApplyExpr::cast(node.clone()) {
        Some(apply) => {
            let given = apply.args().take_while(|arg| arg.syntax().text_range().end() < offset).count();
            (apply.callee()?.syntax().clone(), given)
        }
        None if matches!(node.parent()?.kind(), SyntaxKind::ApplyExpr | SyntaxKind::HandlerArgs) => return None,
        None => (node.clone(), 0),
    };
    let is_name = matches!(callee.kind(), SyntaxKind::NameExpr | SyntaxKind::ConstructorExpr | SyntaxKind::FieldExpr);
    (is_name && callee.text_range().end() < offset).then_some((callee.text_range(), given))
}

/// Its parameters and its result, as far as they are known.
fn describe_callee(db: &dyn Db, item: Item, target: Target, range: TextRange) -> Option<(Vec<String>, Option<String>)> {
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
            Root::Handler(root) => {
                let names = describe::handler_parameters(db, callee);
                let typed = names.iter().zip(&body(db, callee).handlers[root].params);
                let parameters = typed.map(|(name, &pat)| match types::pat_type(db, callee, pat) {
                    Some(ty) => with_type(name, &ty),
                    None => name.clone(),
                });
                return Some((parameters.collect(), None));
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
        Target::Field(_) => (Vec::new(), Some(types::expr_type(db, item, expr_at(db, item, range)?)?.value)),
    };

    let mut parameters = Vec::new();
    let mut rest = ty.map(|value| Computation { value, effect: Effect::Pure });
    // An effect between two arguments would be lost in this notation.
    while let Some(Computation { value: Type::Function(parameter, result), effect }) = &rest
        && (*effect == Effect::Pure || parameters.len() < names.len())
    {
        parameters.push(with_type(names.get(parameters.len()).map_or("_", String::as_str), parameter));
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

/// A parameter with its type, unless it already tells it.
fn with_type(pattern: &str, ty: &Type) -> String {
    let is_annotated = pattern.split("::").any(|part| part.contains(':'));
    if is_annotated || pattern == "()" { pattern.to_owned() } else { format!("({pattern} : {ty})") }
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

    #[test]
    fn qualified_names_fields_and_handlers() {
        let lib = "//- lib.ansa\ndef add a b = a + b\nhandler h n up = { return x = if up then x + n else x }";
        let check =
            |code: &str| check(&format!("import \"lib.ansa\" as L\ntype t = {{ next : int -> int/∅ }}\n{code}\n{lib}"));
        assert_snapshot!(check("def f = 1 |> L.add $0"), @"L.add «(a : int)» (b : int) : int/∅");
        assert_snapshot!(check("def f r = r.next $0"), @"next «(_ : int)» : int/∅");
        assert_snapshot!(check("def f = with L.h $0"), @"L.h «(n : int)» (up : bool)");
        assert_snapshot!(check("def f n = with L.h n $0 handle 1"), @"L.h (n : int) «(up : bool)»");
        assert_eq!(check("def f = with L.h 1 true handle $0"), "");
        assert_snapshot!(check("def g (x :: _) = x + 1\ndef f = g $0"), @"g «((x :: _) : list int)» : int/∅");
    }
}
