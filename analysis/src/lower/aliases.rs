//! Writing aliases out, and the rules for a type that mentions itself.

use ansa_syntax::{SyntaxToken, TextRange};
use rustc_hash::FxHashSet;

use super::Lowering;
use crate::term::{EffectRef, Root, TypeId, TypeRef};
use crate::{Code, Diagnostic, Item, Namespace, body, lookup};

/// Each alias can double the size of the last. This bounds a type's parts when it is read as a tree.
const MAX_PARTS_OF_ALIAS: u32 = 10_000;

impl Lowering<'_> {
    /// Whether this type may mention `declared`, which leads back to it. If not, it is reported.
    pub(super) fn may_recur(&mut self, declared: Item, args: &[TypeId], name: &SyntaxToken) -> bool {
        if self.only_aliases_lead_back(declared) {
            let hint = "An alias is only another name, so writing it out would never end. \
                        Make it a variant or a record, which may be recursive.";
            self.report_cycle(Code::RecursiveType, "alias", name, declared, hint);
            return false;
        }
        let own = self.type_variables.iter().map(|name| TypeRef::Variable(name.clone()));
        if args.iter().map(|&arg| self.body.types[arg].clone()).eq(own) {
            return true;
        }
        let params: String = self.type_variables.iter().map(|name| format!(" '{name}")).collect();
        let own = self.item.name(self.db);
        let message = format!("this recursive use of `{}` does not repeat the parameters of `{own}`", name.text());
        let hint = match declared.header(self.db).params == self.type_variables.len() {
            true => format!("Write `{}{params}`. Otherwise each level would have a type of its own.", name.text()),
            false => {
                "Types that mention each other must have the same parameters, and pass them on unchanged.".to_owned()
            }
        };
        self.error(Diagnostic::new(Code::RecursiveType, name.text_range(), message).with_hint(hint));
        false
    }

    fn only_aliases_lead_back(&self, from: Item) -> bool {
        let is_alias = |item: &Item| item.header(self.db).is_alias && item.file(self.db) == self.file;
        let (mut pending, mut seen) = (vec![from], FxHashSet::default());
        while let Some(item) = pending.pop().filter(|_| is_alias(&self.item)) {
            if is_alias(&item) && seen.insert(item) {
                let mentions = item.header(self.db).mentions.iter();
                pending
                    .extend(mentions.filter_map(|name| Some(lookup(self.db, self.file, Namespace::Type, name)?.item)));
            }
        }
        seen.contains(&self.item)
    }

    /// Copies the alias's type into this body, with all its parts placed at `range`.
    pub(super) fn expand_alias(&mut self, alias: Item, args: &[TypeId], range: TextRange) -> Option<TypeRef> {
        let declaration = crate::deep(|| body(self.db, alias));
        let Root::Alias { params, ty: root } = &declaration.root else { return None };
        if declaration.has_errors {
            return None;
        }
        self.mentioned.extend(&declaration.declarations);

        // A type's parts are before it in the arena, and the root is the last.
        let mut copies: Vec<TypeId> = Vec::with_capacity(declaration.types.len());
        for (id, ty) in declaration.types.iter() {
            let copy = |part: TypeId| copies[part.into_raw().into_u32() as usize];
            let argument = match ty {
                TypeRef::Variable(name) => Some(args[params.iter().position(|param| param == name)?]),
                _ => None,
            };
            let ty = argument.map_or_else(|| map_parts(ty, copy), |argument| self.body.types[argument].clone());
            if id == *root {
                return self.is_small(&ty, alias, range).then_some(ty);
            }
            copies.push(argument.unwrap_or_else(|| self.add_type(ty, range)));
        }
        None
    }

    fn is_small(&mut self, ty: &TypeRef, alias: Item, range: TextRange) -> bool {
        let (mut pending, mut parts) = (vec![ty], 0);
        while let Some(ty) = pending.pop().filter(|_| parts <= MAX_PARTS_OF_ALIAS) {
            parts += 1;
            map_parts(ty, |part| {
                pending.push(&self.body.types[part]);
                part
            });
        }
        if parts > MAX_PARTS_OF_ALIAS && self.flaws.iter().all(|flaw| flaw.diagnostic.code != Code::TooLarge) {
            let message = format!("written out, `{}` has more than {MAX_PARTS_OF_ALIAS} parts", alias.name(self.db));
            let hint = "Make one of the aliases a record or a variant, which are not written out.";
            self.error(Diagnostic::new(Code::TooLarge, range, message).with_hint(hint));
        }
        parts <= MAX_PARTS_OF_ALIAS
    }
}

fn map_parts(ty: &TypeRef, mut map: impl FnMut(TypeId) -> TypeId) -> TypeRef {
    match *ty {
        TypeRef::List(element) => TypeRef::List(map(element)),
        TypeRef::Ref(contents) => TypeRef::Ref(map(contents)),
        TypeRef::Variant { variant, ref args } => {
            TypeRef::Variant { variant, args: args.iter().copied().map(map).collect() }
        }
        TypeRef::Tuple(ref parts) => TypeRef::Tuple(parts.iter().copied().map(map).collect()),
        TypeRef::Function { param, result } => TypeRef::Function { param: map(param), result: map(result) },
        TypeRef::Computation { value, effect } => TypeRef::Computation {
            value: map(value),
            effect: match effect {
                EffectRef::Changes { before, after } => EffectRef::Changes { before: map(before), after: map(after) },
                EffectRef::Infer | EffectRef::Pure => effect,
            },
        },
        TypeRef::Infer
        | TypeRef::Unit
        | TypeRef::Bool
        | TypeRef::Int
        | TypeRef::String
        | TypeRef::Never
        | TypeRef::Variable(_) => ty.clone(),
    }
}
