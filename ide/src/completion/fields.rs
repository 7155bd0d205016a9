//! The fields of records: after a `.`, and between braces.

use ansa_analysis::term::{Builtin, Expr, ExprId, Field, Node, Root, TypeId, TypeRef};
use ansa_analysis::types::{self, Computation, Effect, Type};
use ansa_analysis::{Db, Item, Name, Namespace, Target, bindings, body, can_name, source_map};
use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken};

use super::{CompletionKind, Offer};
use crate::cursor::{expr_at, without_parentheses};
use crate::semantic_tokens::Class;

impl Offer<'_> {
    pub(super) fn fields_after_dot(&mut self, access: &ast::FieldExpr) {
        let ty = access.record().and_then(|record| self.type_of(&record));
        self.fields(ty, &[]);
    }

    /// `word` is the name of a field of the record expression or pattern `braces`.
    pub(super) fn fields_in_braces(&mut self, braces: &SyntaxNode, word: &SyntaxToken) {
        let entries = braces.children().filter(|it| matches!(it.kind(), K::RecordField | K::RecordPatField));
        let names = entries.filter_map(|entry| entry.children_with_tokens().find(|it| it.kind() == K::Ident));
        let given: Vec<SyntaxToken> = names.filter_map(|it| it.into_token()).filter(|it| it != word).collect();
        let ty = match ast::RecordExpr::cast(braces.clone()).and_then(|record| record.base()) {
            Some(base) => self.type_of(&base),
            None => self.type_of_braces(braces),
        };
        self.fields(ty, &given);
    }

    /// Those of `ty`, or if it is not known, of each record that has the `given` ones.
    fn fields(&mut self, ty: Option<Type>, given: &[SyntaxToken]) {
        let (db, file) = (self.db, self.file);
        let records = match ty.filter(is_known) {
            Some(Type::Variant(name, _)) => vec![name.item],
            Some(_) => Vec::new(),
            None => {
                let owners = bindings(db, file).filter(|it| it.namespace == Namespace::Field).map(|it| it.item);
                let has = |record, name: &SyntaxToken| Field::all(db, record).any(|it| it.name(db) == name.text());
                let mut records: Vec<Item> = owners.filter(|&it| given.iter().all(|name| has(it, name))).collect();
                records.sort_by_key(|it| (it.file(db) != file, it.file(db).path(db), it.range(db).start()));
                records.dedup();
                records
            }
        };
        for field in records.into_iter().flat_map(|record| Field::all(db, record)) {
            if can_name(db, file, Target::Field(field)) && given.iter().all(|name| name.text() != field.name(db)) {
                self.add(field.name(db), CompletionKind::Name(Class::Field), Some(Target::Field(field)));
            }
        }
    }

    /// `expr` ends before the cursor, so the file's own tree has it too.
    fn type_of(&self, expr: &ast::Expr) -> Option<Type> {
        let range = without_parentheses(expr).syntax().text_range() + self.start;
        type_of(self.db, self.item?, expr_at(self.db, self.item?, range)?)
    }

    /// What the code around them wants.
    fn type_of_braces(&self, braces: &SyntaxNode) -> Option<Type> {
        let (db, item) = (self.db, self.item?);
        let start = (braces.text_range().start() + self.start).checked_sub(item.range(db).start())?;
        let here = source_map(db, item).nodes().filter(|(_, range)| range.start() == start && !range.is_empty());
        match here.min_by_key(|(_, range)| range.len())?.0 {
            Node::Expr(expr) => Some(types::expr_type(db, item, expr)?.value),
            Node::Pat(pat) => types::pat_type(db, item, pat),
            _ => None,
        }
    }
}

fn is_known(ty: &Type) -> bool {
    !matches!(ty, Type::Hole | Type::Variable(_))
}

/// Inference does not look into `e.` or `{ e with }` until it has its field. So the type of `e` is read from its parts.
fn type_of(db: &dyn Db, item: Item, expr: ExprId) -> Option<Type> {
    let inferred = types::expr_type(db, item, expr).map(|ty| ty.value).filter(is_known);
    let (body, part) = (body(db, item), |part| ansa_host::recurse(|| type_of(db, item, part)));
    inferred.or_else(|| match body.exprs[expr] {
        Expr::Local(local) => types::pat_type(db, item, body.locals[local].binder),
        Expr::Def(def) => Some(types::item_type(db, def)?.value),
        Expr::Int(_) => Some(Type::Int),
        Expr::Record { record, .. } => Some(Type::Variant(Name::bare(db, record), Vec::new())),
        Expr::Annotated { annotation, .. } => Some(declared(db, item, annotation, &|_| None)),
        Expr::Field { record, field } => {
            let Root::Record { params, fields } = &ansa_analysis::body(db, field.record).root else { return None };
            let args = if let Some(Type::Variant(_, args)) = part(record) { args } else { Vec::new() };
            let argument = |name: &str| args.get(params.iter().position(|param| param == name)?).cloned();
            Some(declared(db, field.record, fields.get(field.index as usize)?.ty, &argument))
        }
        Expr::Operation(operation) => {
            let Root::Effect(Some((_, result))) = ansa_analysis::body(db, operation).root else { return None };
            Some(function_to(declared(db, operation, result, &|_| None)))
        }
        Expr::Apply { callee, ref args } if body.exprs[callee] == Expr::Builtin(Builtin::Deref) => {
            if let Type::Ref(contents) = part(args[0])? { Some(*contents) } else { None }
        }
        Expr::Apply { callee, ref args } => args.iter().try_fold(part(callee)?, |ty, _| match ty {
            Type::Function(_, result) => Some(result.value),
            _ => None,
        }),
        _ => None,
    })
}

/// As much of a type that is written in `owner` as can lead to a record.
fn declared(db: &dyn Db, owner: Item, ty: TypeId, argument: &dyn Fn(&str) -> Option<Type>) -> Type {
    let part = |part| ansa_host::recurse(|| declared(db, owner, part, argument));
    match body(db, owner).types[ty] {
        TypeRef::Infer => Type::Hole,
        TypeRef::Variable(ref name) => argument(name).unwrap_or(Type::Hole),
        TypeRef::Variant { variant, ref args } => {
            Type::Variant(Name::bare(db, variant), args.iter().copied().map(part).collect())
        }
        TypeRef::Ref(contents) => Type::Ref(Box::new(part(contents))),
        TypeRef::Function { result, .. } => function_to(part(result)),
        TypeRef::Computation { value, .. } => part(value),
        // Any type without fields will do.
        _ => Type::Unit,
    }
}

fn function_to(value: Type) -> Type {
    Type::Function(Box::new(Type::Hole), Box::new(Computation { value, effect: Effect::Open }))
}
