//! Tells apart records that share a field's name, from the code around it.
//!
//! ```text
//! type person = { name : string, age : int }
//! type pet = { name : string, legs : int }
//! def a (p : person) = p.name       // by an annotation
//! def b p = (p.name, p.legs)        // by another field of the same variable
//! def c (Owner p) = p.name          // by a declared type: of a payload, a field or an operation
//! ```
//!
//! It only picks among candidates. Inference checks the choice, so a wrong one is a type error and never a wrong verdict.

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxKind as K, SyntaxNode, SyntaxToken};

use super::Lowering;
use crate::scope::qualified;
use crate::term::{Constructor, Field, LocalId, Root, TypeId, TypeRef};
use crate::{File, Item, ItemKind, Namespace, Target, body, fields_named, lookup};

/// Evidence is followed through at most this many names.
const MAX_STEPS: usize = 50;

/// A way into a value, to the record that is asked about.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    OfTuple(usize),
    /// An element of a list, or what a cell holds.
    Inside,
}

/// Where the type of a value may be told. The record is found by taking the parts in `path`, the last one first.
enum Source {
    Expr(ast::Expr),
    /// What this pattern is matched against.
    Pattern(SyntaxNode),
    /// What the code around this expression wants of it.
    Context(SyntaxNode),
    Written(File, ast::Type),
    Declared(Item, TypeId),
    Found(Item),
}

impl Lowering<'_> {
    /// Of an expression that has been lowered.
    pub(super) fn record_of(&self, expr: &ast::Expr, candidates: &[Item]) -> Option<Item> {
        self.follow(Source::Expr(expr.clone())).or_else(|| self.by_other_fields(expr, candidates))
    }

    pub(super) fn expected_record(&self, expr: &SyntaxNode) -> Option<Item> {
        self.follow(Source::Context(expr.clone()))
    }

    pub(super) fn matched_record(&self, pat: &SyntaxNode) -> Option<Item> {
        self.follow(Source::Pattern(pat.clone()))
    }

    fn follow(&self, mut source: Source) -> Option<Item> {
        let mut path = Vec::new();
        for _ in 0..MAX_STEPS {
            source = match source {
                Source::Expr(expr) => self.through_expr(expr, &mut path)?,
                Source::Pattern(pat) => self.through_pattern(&pat, &mut path)?,
                Source::Context(expr) => self.through_context(&expr, &mut path)?,
                Source::Written(file, ty) => self.through_written(file, ty, &mut path)?,
                Source::Declared(owner, ty) => match (&body(self.db, owner).types[ty], path.pop()) {
                    (TypeRef::Variant { variant, .. }, None) => Source::Found(*variant),
                    (TypeRef::Tuple(parts), Some(Part::OfTuple(index))) => Source::Declared(owner, *parts.get(index)?),
                    (TypeRef::List(inner) | TypeRef::Ref(inner), Some(Part::Inside)) => Source::Declared(owner, *inner),
                    _ => return None,
                },
                Source::Found(record) => return path.is_empty().then_some(record),
            };
        }
        None
    }

    fn through_expr(&self, expr: ast::Expr, path: &mut Vec<Part>) -> Option<Source> {
        Some(match expr {
            ast::Expr::Paren(paren) => Source::Expr(paren.expr()?),
            ast::Expr::Block(block) => Source::Expr(block.tail()?),
            ast::Expr::If(it) => Source::Expr(it.then_branch()?),
            ast::Expr::Annotated(it) => Source::Written(self.file, it.annotation()?),
            ast::Expr::Tuple(tuple) if let Some(Part::OfTuple(index)) = path.pop() => {
                Source::Expr(tuple.fields().nth(index)?)
            }
            ast::Expr::List(list) if path.pop() == Some(Part::Inside) => Source::Expr(list.elements().next()?),
            ast::Expr::Deref(it) => {
                path.push(Part::Inside);
                Source::Expr(it.operand()?)
            }
            ast::Expr::Record(it) => Source::Found(self.field_at(&it.fields().next()?.name()?)?.record),
            ast::Expr::Field(it) => self.field_type(&it.name()?)?,
            ast::Expr::Name(it) => match self.target_at(&it.name()?, |target| !matches!(target, Target::Field(_)))? {
                Target::Local(local) => Source::Pattern(self.binder_of(local, it.syntax())?),
                Target::Item(item) => self.result_of(item, 0)?,
                _ => return None,
            },
            ast::Expr::Apply(call) => {
                let ast::Expr::Name(callee) = call.callee()? else { return None };
                match self.target_at(&callee.name()?, |_| true)? {
                    Target::Item(item) => self.result_of(item, call.args().count())?,
                    Target::Builtin(crate::term::Builtin::Ref) if path.pop() == Some(Part::Inside) => {
                        Source::Expr(call.args().next()?)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    fn through_pattern(&self, pat: &SyntaxNode, path: &mut Vec<Part>) -> Option<Source> {
        // The `a` of `{ a }` has no node of its own.
        let parent = if pat.kind() == K::RecordPatField { pat.clone() } else { pat.parent()? };
        let index = || parent.children().filter(|it| ast::Pat::can_cast(it.kind())).position(|it| it == *pat);
        let annotation = || Some(Source::Written(self.file, parent.children().find_map(ast::Type::cast)?));
        Some(match parent.kind() {
            K::ParenPat | K::OrPat => Source::Pattern(parent),
            K::TuplePat => {
                path.push(Part::OfTuple(index()?));
                Source::Pattern(parent)
            }
            K::ListPat | K::ConsPat => {
                path.extend((parent.kind() == K::ListPat || index() == Some(0)).then_some(Part::Inside));
                Source::Pattern(parent)
            }
            K::AnnotatedPat => annotation()?,
            K::ConstructorPat => self.payload_type(&ast::ConstructorPat::cast(parent)?.name()?)?,
            K::RecordPatField => self.field_type(&ast::RecordPatField::cast(parent)?.name()?)?,
            K::MatchArm => Source::Expr(ast::MatchExpr::cast(parent.parent()?)?.scrutinee()?),
            K::Binding if index() == Some(0) => {
                annotation().or_else(|| Some(Source::Expr(ast::Binding::cast(parent.clone())?.value()?)))?
            }
            K::Clause if index() == Some(0) => self.argument_type(&ast::Clause::cast(parent)?.operation()?)?,
            _ => return None,
        })
    }

    fn through_context(&self, expr: &SyntaxNode, path: &mut Vec<Part>) -> Option<Source> {
        let parent = expr.parent()?;
        Some(match parent.kind() {
            K::ParenExpr | K::BlockExpr | K::IfExpr | K::MatchArm | K::MatchExpr => Source::Context(parent),
            K::TupleExpr => {
                path.push(Part::OfTuple(parent.children().position(|it| it == *expr)?));
                Source::Context(parent)
            }
            K::ListExpr => {
                path.push(Part::Inside);
                Source::Context(parent)
            }
            K::AnnotatedExpr | K::Binding | K::Def => {
                let of_pattern = || {
                    ast::AnnotatedPat::cast(parent.first_child()?)?.annotation().filter(|_| parent.kind() == K::Binding)
                };
                Source::Written(self.file, parent.children().find_map(ast::Type::cast).or_else(of_pattern)?)
            }
            K::RecordField => self.field_type(&ast::RecordField::cast(parent)?.name()?)?,
            K::ApplyExpr => match ast::ApplyExpr::cast(parent.clone())?.callee()? {
                ast::Expr::Constructor(constructor) => self.payload_type(&constructor.name()?)?,
                ast::Expr::Name(name) => {
                    let index = parent.children().skip(1).position(|it| it == *expr)?;
                    self.argument_type(&name.name()?).or_else(|| self.parameter_type(&name.name()?, index))?
                }
                _ => return None,
            },
            _ => return None,
        })
    }

    fn through_written(&self, file: File, ty: ast::Type, path: &mut Vec<Part>) -> Option<Source> {
        Some(match ty {
            ast::Type::Paren(paren) => Source::Written(file, paren.ty()?),
            ast::Type::Computation(computation) => Source::Written(file, computation.value()?),
            ast::Type::Tuple(tuple) if let Some(Part::OfTuple(index)) = path.pop() => {
                Source::Written(file, tuple.fields().nth(index)?)
            }
            ast::Type::Name(named) => {
                let name = named.name()?;
                let name = named.qualifier().map_or(name.text().into(), |it| qualified(it.text(), name.text()));
                match lookup(self.db, file, Namespace::Type, &name).map(|binding| binding.item) {
                    Some(alias) if let Root::Alias { ty, .. } = body(self.db, alias).root => {
                        Source::Declared(alias, ty)
                    }
                    Some(declared) => Source::Found(declared),
                    None if path.pop() == Some(Part::Inside) => Source::Written(file, named.args().next()?),
                    None => return None,
                }
            }
            _ => return None,
        })
    }

    /// The other fields that are read from the same variable, before or after this place.
    fn by_other_fields(&self, expr: &ast::Expr, candidates: &[Item]) -> Option<Item> {
        let ast::Expr::Name(variable) = expr else { return None };
        let name = variable.name()?;
        let scope = self.map.scope(*self.locals.get(name.text())?);
        let reads = expr.syntax().ancestors().last()?.descendants().filter_map(ast::FieldExpr::cast);
        let is_of_it = |read: &ast::FieldExpr| {
            scope.contains_range(read.syntax().text_range())
                && read.record().is_some_and(|it| it.syntax().text() == name.text())
        };
        let mut candidates = candidates.to_vec();
        for field in reads.filter(is_of_it).filter_map(|read| read.name()) {
            let owners = fields_named(self.db, self.file, field.text());
            candidates.retain(|&record| owners.iter().any(|owner| owner.record == record));
        }
        if let [only] = candidates[..] { Some(only) } else { None }
    }

    fn target_at(&self, name: &SyntaxToken, is_wanted: impl Fn(Target) -> bool) -> Option<Target> {
        let here = self.map.references.iter().rev().filter(|reference| reference.range == name.text_range());
        here.map(|reference| reference.target).find(|&target| is_wanted(target))
    }

    fn field_at(&self, name: &SyntaxToken) -> Option<Field> {
        match self.target_at(name, |target| matches!(target, Target::Field(_)))? {
            Target::Field(field) => Some(field),
            _ => None,
        }
    }

    fn binder_of(&self, local: LocalId, near: &SyntaxNode) -> Option<SyntaxNode> {
        near.ancestors().last()?.covering_element(self.map.pats[self.body.locals[local].binder]).parent()
    }

    fn field_type(&self, name: &SyntaxToken) -> Option<Source> {
        let Field { record, index } = self.field_at(name)?;
        let Root::Record { fields, .. } = &body(self.db, record).root else { return None };
        Some(Source::Declared(record, fields.get(index as usize)?.ty))
    }

    fn payload_type(&self, name: &SyntaxToken) -> Option<Source> {
        let Target::Constructor(Constructor { variant, index }) = self.target_at(name, |_| true)? else { return None };
        let Root::Variant { constructors, .. } = &body(self.db, variant).root else { return None };
        Some(Source::Declared(variant, constructors.get(index as usize)?.payload?))
    }

    fn argument_type(&self, operation: &SyntaxToken) -> Option<Source> {
        let Target::Item(item) = self.target_at(operation, |_| true)? else { return None };
        self.signature_of(item).map(|(argument, _)| Source::Declared(item, argument))
    }

    fn signature_of(&self, item: Item) -> Option<(TypeId, TypeId)> {
        match (item.kind(self.db) == ItemKind::Effect).then(|| &body(self.db, item).root)? {
            Root::Effect(signature) => *signature,
            _ => None,
        }
    }

    /// Definitions may be recursive, so this and [`Self::result_of`] read their syntax and do not lower them.
    fn parameter_type(&self, function: &SyntaxToken, index: usize) -> Option<Source> {
        let Target::Item(item) = self.target_at(function, |_| true)? else { return None };
        let ast::Pat::Annotated(param) = ast::Def::cast(item.tree(self.db).syntax())?.params().nth(index)? else {
            return None;
        };
        Some(Source::Written(item.file(self.db), param.annotation()?))
    }

    fn result_of(&self, item: Item, args: usize) -> Option<Source> {
        if let Some((_, result)) = self.signature_of(item) {
            return Some(Source::Declared(item, result));
        }
        let (file, def) = (item.file(self.db), ast::Def::cast(item.tree(self.db).syntax())?);
        let def = Some(def).filter(|def| def.params().count() == args)?;
        if let Some(annotation) = def.annotation() {
            return Some(Source::Written(file, annotation));
        }
        let last = std::iter::successors(def.body(), |expr| match expr {
            ast::Expr::Block(block) => block.tail(),
            ast::Expr::If(it) => it.then_branch(),
            _ => None,
        });
        let ast::Expr::Record(literal) = last.last()? else { return None };
        let names: Vec<SyntaxToken> = literal.fields().filter_map(|field| field.name()).collect();
        let has_them = |record: &Item| {
            let fields = &record.header(self.db).fields;
            names.iter().all(|name| fields.iter().any(|field| field == name.text()))
                && (literal.base().is_some() || fields.len() == names.len())
        };
        let owners = fields_named(self.db, file, names.first()?.text()).into_iter().map(|field| field.record);
        if let [only] = owners.filter(has_them).collect::<Vec<_>>()[..] { Some(Source::Found(only)) } else { None }
    }
}
