//! Ids as newtypes.

/// What tables need of the ids that [`ids`] declares.
pub(crate) trait Id: Copy {
    fn from_index(index: u32) -> Self;
    fn to_index(self) -> u32;
}

/// Appends an item, and returns its id.
pub(crate) fn push<I: Id, T>(items: &mut Vec<T>, item: T) -> I {
    items.push(item);
    I::from_index(items.len() as u32 - 1)
}

/// Declares ids. Each counts from 0 and can index a vector, and an `Option` of one is still 32 bits.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(std::num::NonZeroU32);

        #[allow(dead_code)]
        impl $name {
            pub(crate) const fn new(index: u32) -> Self {
                $name(std::num::NonZeroU32::MIN.saturating_add(index))
            }

            pub(crate) const fn index(self) -> u32 {
                self.0.get() - 1
            }

            /// The id that comes `count` places after this one.
            pub(crate) const fn plus(self, count: u32) -> Self {
                $name(self.0.saturating_add(count))
            }

            /// This id and those after it.
            pub(crate) fn onwards(self) -> impl Iterator<Item = Self> {
                (self.index()..).map($name::new)
            }
        }

        impl crate::ir::id::Id for $name {
            fn from_index(index: u32) -> Self {
                $name::new(index)
            }

            fn to_index(self) -> u32 {
                self.index()
            }
        }

        impl Default for $name {
            fn default() -> Self {
                $name::new(0)
            }
        }

        impl<T> std::ops::Index<$name> for Vec<T> {
            type Output = T;

            fn index(&self, id: $name) -> &T {
                &self[id.index() as usize]
            }
        }

        impl<T> std::ops::IndexMut<$name> for Vec<T> {
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index() as usize]
            }
        }
    )*};
}

pub(crate) use ids;
