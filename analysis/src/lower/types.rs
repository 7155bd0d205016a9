//! Types as written: annotations, signatures of operations, payloads, and the types that `any` chooses from.

use ansa_syntax::ast::{self, AstNode};
use ansa_syntax::{SyntaxNode, SyntaxToken, TextRange};
use smol_str::SmolStr;

use super::{Lowering, end_of, holds_int};
use crate::input::text_of;
use crate::problem::count;
use crate::term::{CompRef, Constructor, ConstructorDecl, EffectRef, Root, TypeId, TypeRef};
use crate::{Code, Diagnostic, Namespace, Role, Target};

pub const BUILTIN_TYPES: [&str; 4] = ["unit", "bool", "int", "never"];

/// Where a type stands, which decides what it may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Value,
    Computation,
    /// The result of an operation, and the value type in it.
    Result,
    ResultValue,
    /// Anywhere in a constructor's payload.
    Payload,
    /// Anywhere in the type of an `any`.
    Choice,
}

impl Place {
    /// The place of a value type that is part of this one.
    fn inner(self) -> Place {
        if matches!(self, Place::Payload | Place::Choice) { self } else { Place::Value }
    }
}

impl Lowering<'_> {
    pub(super) fn value_type(&mut self, parent: &SyntaxNode, ty: Option<ast::Type>) -> TypeId {
        self.ty(parent, ty, Place::Value)
    }

    pub(super) fn computation_type(&mut self, parent: &SyntaxNode, ty: Option<ast::Type>) -> CompRef {
        self.ty(parent, ty, Place::Computation)
    }

    pub(super) fn choice_type(&mut self, parent: &SyntaxNode, ty: Option<ast::Type>) -> TypeId {
        self.ty(parent, ty, Place::Choice)
    }

    pub(super) fn signature(&mut self, ty: ast::Type) -> Option<(TypeId, CompRef)> {
        let unwrapped = std::iter::successors(Some(ty), |ty| match ty {
            ast::Type::Paren(paren) => paren.ty(),
            _ => None,
        });
        let Some(ast::Type::Function(function)) = unwrapped.last() else {
            self.body.has_errors = true;
            return None;
        };
        let param = self.ty(function.syntax(), function.param(), Place::Value);
        Some((param, self.ty(function.syntax(), function.result(), Place::Result)))
    }

    pub(super) fn variant(&mut self, decl: &ast::TypeDecl) -> Root {
        let mut params = Vec::new();
        for param in decl.params() {
            let Some(token) = param.name() else { continue };
            let (name, is_new) = self.type_variable(&token);
            if !is_new {
                let message = format!("this type already has a parameter `{}`", token.text());
                self.error(Diagnostic::new(Code::Duplicate, token.text_range(), message));
            }
            params.push(name);
        }

        let mut constructors = Vec::new();
        for (index, syntax) in (0..).zip(decl.constructors()) {
            if let Some(name) = syntax.name() {
                let constructor = Constructor { variant: self.item, index };
                self.refer(name.text_range(), Target::Constructor(constructor), Role::Declaration);
                self.is_first(&name, Namespace::Constructor, index);
            }
            let payload = syntax.payload().map(|ty| self.ty(syntax.syntax(), Some(ty), Place::Payload));
            constructors.push(ConstructorDecl { name: text_of(syntax.name()), payload });
        }
        self.body.has_errors |= constructors.is_empty();
        Root::Variant { params, constructors }
    }

    fn ty(&mut self, parent: &SyntaxNode, syntax: Option<ast::Type>, place: Place) -> TypeId {
        if let Some(ast::Type::Paren(paren)) = &syntax {
            return crate::deep(|| self.ty(paren.syntax(), paren.ty(), place));
        }
        let ty = syntax.as_ref().and_then(|syntax| crate::deep(|| self.present_type(syntax, place)));
        self.body.has_errors |= ty.is_none();
        let range = syntax.map_or_else(|| end_of(parent), |syntax| syntax.syntax().text_range());
        self.add_type(ty.unwrap_or(TypeRef::Infer), range)
    }

    fn present_type(&mut self, syntax: &ast::Type, place: Place) -> Option<TypeRef> {
        let node = syntax.syntax();
        let range = node.text_range();
        match (syntax, place) {
            (ast::Type::Paren(_), _) => None,
            (ast::Type::Infer(_), Place::Payload) => {
                let hint = "Write the type, or make it a parameter: `type box 'a = Box 'a`.";
                self.invalid(range, "a payload's type cannot be left to inference", hint)
            }
            (ast::Type::Infer(_) | ast::Type::Var(_), Place::Choice) => self.invalid(
                range,
                "`any` must know the type that it chooses from",
                "Write the type out, as in `any bool`.",
            ),
            (ast::Type::Infer(_), _) => Some(TypeRef::Infer),
            (ast::Type::Var(variable), _) => {
                let token = variable.name()?;
                if place == Place::Payload && !self.type_variables.contains(unquoted(&token)) {
                    self.report_undeclared(&token);
                    return None;
                }
                Some(TypeRef::Variable(self.type_variable(&token).0))
            }
            (ast::Type::Name(named), _) => self.named_type(named, place),
            (ast::Type::Tuple(tuple), _) => {
                Some(TypeRef::Tuple(tuple.fields().map(|field| self.ty(node, Some(field), place.inner())).collect()))
            }
            (ast::Type::Function(function), _) => {
                let param = self.ty(node, function.param(), Place::Value);
                let result = self.ty(node, function.result(), Place::Computation);
                match place {
                    Place::Payload => {
                        let hint = "Make it a parameter, which may stand for a function: `type box 'f = Box 'f`.";
                        self.invalid(range, "a function type cannot be written in a payload", hint)
                    }
                    Place::Choice => {
                        let hint = "Write a function that chooses instead: `fun _ -> any bool`.";
                        self.invalid(range, "`any` cannot choose a function", hint)
                    }
                    _ => Some(TypeRef::Function { param, result }),
                }
            }
            (ast::Type::Computation(computation), Place::Computation | Place::Result) => {
                let inner = if place == Place::Result { Place::ResultValue } else { Place::Value };
                let value = self.ty(node, computation.value(), inner);
                let effect = match computation.effect()? {
                    ast::EffectType::Pure(_) => EffectRef::Pure,
                    ast::EffectType::Infer(_) => EffectRef::Infer,
                    ast::EffectType::Change(change) => EffectRef::Changes {
                        before: self.computation_type(change.syntax(), change.before()),
                        after: self.computation_type(change.syntax(), change.after()),
                    },
                };
                Some(TypeRef::Computation { value, effect })
            }
            // The parser has reported it.
            (ast::Type::Computation(_), _) => None,
        }
    }

    fn named_type(&mut self, syntax: &ast::NameType, place: Place) -> Option<TypeRef> {
        let (name, range) = (syntax.name()?, syntax.syntax().text_range());
        let args: Box<[TypeId]> = syntax.args().map(|arg| self.ty(syntax.syntax(), Some(arg), place.inner())).collect();
        let given = args.len();
        let (ty, wanted) = match name.text() {
            "unit" => (TypeRef::Unit, 0),
            "bool" => (TypeRef::Bool, 0),
            "int" if place == Place::Choice => {
                let hint = "Choose from a range instead, as in `any_int 0 10`.";
                return self.invalid(range, "`any` cannot choose from all integers", hint);
            }
            "int" => (TypeRef::Int, 0),
            "never" if matches!(place, Place::Result | Place::ResultValue) => (TypeRef::Never, 0),
            "never" => {
                let hint = "Here, write `_` or a type variable: what never returns fits any type.";
                return self.invalid(range, "`never` can only be the result of an operation", hint);
            }
            _ => {
                let variant = self.named_variant(&name)?;
                if place == Place::Choice && holds_int(self.db, variant) {
                    let hint = "Choose the integer with `any_int`, and put it into the constructor.";
                    return self.invalid(
                        range,
                        format!("`any` cannot choose from `{}`, which holds an `int`", name.text()),
                        hint,
                    );
                }
                (TypeRef::Variant { variant, args }, variant.header(self.db).type_params)
            }
        };
        if given == wanted {
            return Some(ty);
        }
        let message = format!("`{}` takes {}, but is given {given}", name.text(), count(wanted, "type argument"));
        let hint = match wanted {
            0 => "A type's arguments follow it, as in `option int`. Several values make a tuple: `(int, bool)`."
                .to_owned(),
            _ => {
                let example = format!("{}{}", name.text(), " bool".repeat(wanted.min(8)));
                format!("Write it as in `{example}`, in parentheses if it is an argument itself or follows `any`.")
            }
        };
        self.invalid(range, message, &hint)
    }

    /// Its name, and whether this is its first occurrence.
    fn type_variable(&mut self, token: &SyntaxToken) -> (SmolStr, bool) {
        let name = SmolStr::new(unquoted(token));
        let (index, is_new) = self.type_variables.insert_full(name.clone());
        let role = if is_new { Role::Declaration } else { Role::Use };
        self.refer(token.text_range(), Target::TypeVariable(index as u32), role);
        (name, is_new)
    }

    fn report_undeclared(&mut self, token: &SyntaxToken) {
        let (variable, ty) = (token.text(), self.item.name(self.db));
        let message = format!("`{variable}` is not a parameter of `{ty}`");
        let diagnostic = Diagnostic::new(Code::Unresolved, token.text_range(), message)
            .with_hint(format!("Declare it after the type's name: `type {ty} {variable} = …`."));
        self.error(diagnostic);
    }

    fn invalid(&mut self, range: TextRange, message: impl Into<String>, hint: &str) -> Option<TypeRef> {
        self.error(Diagnostic::new(Code::InvalidType, range, message).with_hint(hint));
        None
    }
}

fn unquoted(variable: &SyntaxToken) -> &str {
    variable.text().strip_prefix('\'').unwrap_or(variable.text())
}
