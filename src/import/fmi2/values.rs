//! Moves values of every kind to and from an instance, with checks, logging and errors that name
//! the variables.

use std::{ffi::c_char, fmt::Debug};

use super::api::Call;
use super::{
    instance::{Instance, Phase, c_text},
    logger::foreign_text,
};
use crate::{
    Result,
    fmi::{
        Kind,
        fmi2::{self, Status},
    },
    text::listed,
    unit::Batch,
};

impl Instance {
    /// A unit that has asked for the end of the run may be set no more, and has no use for it.
    #[inline(never)]
    pub(super) fn set_checked(&mut self, batch: &Batch, values: &[f64]) -> Result<()> {
        assert_eq!(values.len(), batch.len());
        if self.phase == Phase::Ended {
            return Ok(());
        }
        let (references, count) = (batch.references.as_ptr(), batch.len());
        let (call, function) = match batch.kind() {
            Kind::Real => {
                // SAFETY: both arrays have the length that is passed.
                let status = self.call(Call::SetReal, Some(self.set_real), |f, c| unsafe {
                    f(c, references, count, values.as_ptr())
                })?;
                return self.moved(Call::SetReal, status, batch, None, values);
            }
            Kind::Integer => (Call::SetInteger, self.api().set_integer),
            Kind::Boolean => (Call::SetBoolean, self.api().set_boolean),
            Kind::String => unreachable!("strings are set as text"),
        };
        let mut integers = std::mem::take(&mut self.rest.integers);
        integers.clear();
        integers.extend(values.iter().map(|&value| match batch.kind() {
            Kind::Boolean => (value != 0.0).into(),
            _ => value as i32,
        }));
        // SAFETY: both arrays have the length that is passed.
        let status = self
            .call(call, function, |f, c| unsafe { f(c, references, count, integers.as_ptr()) })?;
        let result = self.moved(call, status, batch, None, &integers);
        self.rest.integers = integers;
        result
    }

    #[inline(never)]
    pub(super) fn get_checked(&mut self, batch: &Batch, values: &mut [f64]) -> Result<()> {
        assert_eq!(values.len(), batch.len());
        let (references, count) = (batch.references.as_ptr(), batch.len());
        let (call, function) = match batch.kind() {
            Kind::Real => {
                // SAFETY: both arrays have the length that is passed.
                let status = self.call(Call::GetReal, Some(self.get_real), |f, c| unsafe {
                    f(c, references, count, values.as_mut_ptr())
                })?;
                return self.moved(Call::GetReal, status, batch, None, values);
            }
            Kind::Integer => (Call::GetInteger, self.api().get_integer),
            Kind::Boolean => (Call::GetBoolean, self.api().get_boolean),
            Kind::String => unreachable!("strings are read as text"),
        };
        let mut integers = std::mem::take(&mut self.rest.integers);
        integers.clear();
        integers.extend(values.iter().map(|&value| value as i32));
        // SAFETY: both arrays have the length that is passed.
        let status = self.call(call, function, |f, c| unsafe {
            f(c, references, count, integers.as_mut_ptr())
        })?;
        for (value, &integer) in values.iter_mut().zip(&integers) {
            *value = match batch.kind() {
                _ if *value == f64::from(integer) => continue,
                Kind::Boolean => (integer != 0).into(),
                _ => integer.into(),
            };
        }
        let result = self.moved(call, status, batch, None, &integers);
        self.rest.integers = integers;
        result
    }

    pub(super) fn set_strings(&mut self, batch: &Batch, values: &[String]) -> Result<()> {
        assert_eq!(values.len(), batch.len());
        if self.phase == Phase::Ended {
            return Ok(());
        }
        let texts = values.iter().map(|value| c_text(value)).collect::<Result<Vec<_>>>()?;
        let pointers: Vec<_> = texts.iter().map(|text| text.as_ptr()).collect();
        // SAFETY: both arrays have the length that is passed, and the FMU copies the strings.
        let status = self.call(Call::SetString, self.api().set_string, |f, c| unsafe {
            f(c, batch.references.as_ptr(), batch.len(), pointers.as_ptr())
        })?;
        self.moved(Call::SetString, status, batch, None, values)
    }

    pub(super) fn get_strings(&mut self, batch: &Batch, values: &mut [String]) -> Result<()> {
        assert_eq!(values.len(), batch.len());
        static UNWRITTEN: c_char = 0;
        let mut pointers = vec![&raw const UNWRITTEN; batch.len()];
        // SAFETY: both arrays have the length that is passed. The strings are valid until the next
        // call, and are copied as part of this one so that a wild pointer is laid to the FMU.
        let status = self.call(Call::GetString, self.api().get_string, |f, c| unsafe {
            let status = f(c, batch.references.as_ptr(), batch.len(), pointers.as_mut_ptr());
            if matches!(status, fmi2::OK | fmi2::WARNING) {
                for (value, &pointer) in values.iter_mut().zip(&pointers) {
                    if pointer != &raw const UNWRITTEN {
                        value.clear();
                        value.push_str(&foreign_text(pointer));
                    }
                }
            }
            status
        })?;
        self.moved(Call::GetString, status, batch, None, values)
    }

    /// Concludes a call on the direct path that did not give `fmi2OK`.
    #[cold]
    #[inline(never)]
    pub(super) fn reals_moved(&mut self, call: Call, status: Status, batch: &Batch) -> Result<()> {
        self.report(call, status, batch, None, &|_| String::new())
    }

    /// Concludes a call that moved `values`, or their derivatives of `order`.
    #[inline]
    pub(super) fn moved<T: Debug>(
        &mut self,
        call: Call,
        status: Status,
        batch: &Batch,
        order: Option<u8>,
        values: &[T],
    ) -> Result<()> {
        if status == fmi2::OK && !self.log_calls {
            return Ok(());
        }
        self.report(call, status, batch, order, &|position| format!(" = {:?}", values[position]))
    }

    #[cold]
    fn report(
        &mut self,
        call: Call,
        status: Status,
        batch: &Batch,
        order: Option<u8>,
        value: &dyn Fn(usize) -> String,
    ) -> Result<()> {
        let logger = &self.rest.logger;
        let names = || batch.references.iter().map(|&known| logger.variable(batch.kind(), known));
        if self.log_calls {
            let primes = "'".repeat(order.unwrap_or(0).into());
            let pairs = names().enumerate().map(|(i, name)| format!("{name}{primes}{}", value(i)));
            self.trace(call, status, format_args!("{}", pairs.collect::<Vec<_>>().join(", ")));
        }
        if matches!(status, fmi2::OK | fmi2::WARNING) {
            return Ok(());
        }
        let read_after_write = call.reads() && self.written && self.phase == Phase::Stepping;
        let named = format!("the call was for {}", listed(names()));
        let error = self.fail(call, status).note(named);
        Err(match read_after_write {
            false => error,
            true => error.note("it was read after a write with no step between").help(
                "an FMU may refuse that: give the unit `outputs = \"delayed\"`, or run with --strict",
            ),
        })
    }
}
