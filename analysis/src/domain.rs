//! The values that `any T` chooses among.

use std::sync::Arc;

use ansa_reach::ir::{self, Domain};
use smol_str::SmolStr;

use crate::term::{Body, Constructor, Root, TypeId, TypeRef};
use crate::{Db, Item, body};

/// Bounds on a type written out in full. They keep comparing and dropping a domain cheap.
const MAX_PARTS: u32 = 200_000;
const MAX_DEPTH: u32 = 500;

/// The domain of a type in `item`'s body. `None` if `any` cannot take the type, or it is too large to write out.
pub fn domain(db: &dyn Db, item: Item, ty: TypeId) -> Option<Arc<Domain>> {
    Some(Expander { db, fuel: MAX_PARTS }.expand(body(db, item), ty, &[], 0)?.domain)
}

pub fn constructor(db: &dyn Db, constructor: Constructor) -> Arc<ir::Constructor> {
    let Constructor { variant, index } = constructor;
    constructors(db, variant).get(index as usize).cloned().unwrap_or_else(|| {
        // Only a body with errors names a constructor that does not exist.
        Arc::new(ir::Constructor { variant: variant.name(db).clone(), tag: index, name: SmolStr::default() })
    })
}

#[salsa::tracked]
fn constructors(db: &dyn Db, variant: Item) -> Vec<Arc<ir::Constructor>> {
    let Root::Variant { constructors, .. } = &body(db, variant).root else { return Vec::new() };
    let make = |tag, name: &SmolStr| ir::Constructor { variant: variant.name(db).clone(), tag, name: name.clone() };
    (0..).zip(constructors).map(|(tag, declared)| Arc::new(make(tag, &declared.name))).collect()
}

struct Expander<'db> {
    db: &'db dyn Db,
    fuel: u32,
}

#[derive(Clone)]
struct Expanded {
    domain: Arc<Domain>,
    parts: u32,
    depth: u32,
}

/// A type parameter and its argument. One that has no domain is harmless until it is used.
type Argument<'a> = (&'a SmolStr, Option<Expanded>);

impl Expander<'_> {
    fn expand(&mut self, owner: &Body, ty: TypeId, arguments: &[Argument], nesting: u32) -> Option<Expanded> {
        self.fuel = self.fuel.checked_sub(1)?;
        if nesting > MAX_DEPTH {
            return None;
        }
        let db = self.db;
        let (mut parts, mut depth) = (1, 1);
        let mut count = |part: Expanded| {
            parts += part.parts;
            depth = depth.max(part.depth + 1);
            (parts <= MAX_PARTS && depth <= MAX_DEPTH).then_some(part.domain)
        };
        let mut expand =
            |owner: &Body, ty, arguments: &[Argument]| crate::deep(|| self.expand(owner, ty, arguments, nesting + 1));
        let domain = match &owner.types[ty] {
            TypeRef::Unit => Domain::Unit,
            TypeRef::Bool => Domain::Bool,
            TypeRef::Variable(name) => return arguments.iter().find(|(param, _)| *param == name)?.1.clone(),
            TypeRef::Tuple(types) => {
                Domain::Tuple(types.iter().map(|&ty| count(expand(owner, ty, arguments)?)).collect::<Option<_>>()?)
            }
            TypeRef::Variant { variant, args } if let Root::Record { params, fields } = &body(db, *variant).root => {
                let inner: Vec<_> = params.iter().zip(args.iter().map(|&ty| expand(owner, ty, arguments))).collect();
                let parts = fields.iter().map(|field| count(expand(body(db, *variant), field.ty, &inner)?));
                let names = fields.iter().map(|field| field.name.clone()).collect();
                Domain::Record(ir::Fields { names, parts: parts.collect::<Option<_>>()? })
            }
            TypeRef::Variant { variant, args } => {
                let declaration = body(db, *variant);
                let Root::Variant { params, constructors: declared } = &declaration.root else { return None };
                let inner: Vec<_> = params.iter().zip(args.iter().map(|&ty| expand(owner, ty, arguments))).collect();
                let mut alternatives = Vec::with_capacity(declared.len());
                for (constructor, declared) in constructors(db, *variant).iter().zip(declared) {
                    let payload = match declared.payload {
                        Some(ty) => Some(count(expand(declaration, ty, &inner)?)?),
                        None => None,
                    };
                    alternatives.push((constructor.clone(), payload));
                }
                parts += alternatives.len() as u32;
                self.fuel = self.fuel.checked_sub(alternatives.len() as u32)?;
                Domain::Variant(alternatives.into())
            }
            TypeRef::Infer
            | TypeRef::Int
            | TypeRef::String
            | TypeRef::List(_)
            | TypeRef::Ref(_)
            | TypeRef::Never
            | TypeRef::Function { .. }
            | TypeRef::Computation { .. } => {
                return None;
            }
        };
        Some(Expanded { domain: Arc::new(domain), parts, depth })
    }
}
