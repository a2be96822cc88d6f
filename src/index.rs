//! Indices that tell what they index, and the vectors and ranges that go with them.

use std::{
    fmt::Debug,
    marker::PhantomData,
    ops::{Deref, DerefMut, Index, IndexMut, Range},
};

pub(crate) trait Id: Copy + Ord + Debug {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(usize);

        impl Id for $name {
            #[inline(always)]
            fn new(index: usize) -> Self {
                Self(index)
            }

            #[inline(always)]
            fn index(self) -> usize {
                self.0
            }
        }
    )*};
}
ids! {
    /// A unit of a system.
    UnitId,
    /// A value that the master writes: a connected input or parameter.
    InputId,
    /// A value that the master reads, or a constraint's unknown.
    SignalId,
}

impl UnitId {
    /// The unit whose variables go by their bare names, where an FMU runs alone.
    pub const FIRST: Self = Self(0);
}

/// A `T` for each id. It has a slice's methods, but only an id or a range of ids indexes it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IdVec<I, T>(Vec<T>, PhantomData<fn(I)>);

impl<I: Id, T> IdVec<I, T> {
    pub fn filled(value: T, count: usize) -> Self
    where
        T: Clone,
    {
        vec![value; count].into()
    }

    pub fn push(&mut self, value: T) -> I {
        self.0.push(value);
        I::new(self.0.len() - 1)
    }

    /// The id that the next item will get.
    pub fn next_id(&self) -> I {
        I::new(self.0.len())
    }

    pub fn ids(&self) -> IdRange<I> {
        IdRange::new(0..self.0.len())
    }

    pub fn enumerated(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.ids().iter().zip(&self.0)
    }
}

/// Ids that follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct IdRange<I> {
    start: usize,
    end: usize,
    id: PhantomData<fn(I)>,
}

impl<I: Id> IdRange<I> {
    pub fn new(Range { start, end }: Range<usize>) -> Self {
        Self { start, end, id: PhantomData }
    }

    #[inline(always)]
    pub fn indices(self) -> Range<usize> {
        self.start..self.end
    }

    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I> {
        self.indices().map(I::new)
    }

    pub fn len(self) -> usize {
        self.end - self.start
    }

    pub fn is_empty(self) -> bool {
        self.len() == 0
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

impl<I: Id, T> Index<IdRange<I>> for IdVec<I, T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, ids: IdRange<I>) -> &[T] {
        &self.0[ids.indices()]
    }
}

impl<I: Id, T> IndexMut<IdRange<I>> for IdVec<I, T> {
    #[inline(always)]
    fn index_mut(&mut self, ids: IdRange<I>) -> &mut [T] {
        &mut self.0[ids.indices()]
    }
}

impl<I, T> Deref for IdVec<I, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for IdVec<I, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self(items, PhantomData)
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<'a, I, T> IntoIterator for &'a IdVec<I, T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}
