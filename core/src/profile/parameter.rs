use crate::{DataType, Error, Result, Value};

/// What the PLC may do with a parameter. The application may always read and set it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// The PLC may read it.
    ReadOnly,
    /// The PLC may read and write it.
    #[default]
    ReadWrite,
}

/// How a profile asks for its parameters to travel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterChannel {
    /// Natively where the module can, and otherwise in the process data.
    #[default]
    Auto,
    /// By the bus's own acyclic requests.
    Native,
    /// In the process data.
    Cyclic,
}

/// One value that the PLC reads or writes on request.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub(super) name: String,
    pub(super) number: u16,
    pub(super) data_type: DataType,
    pub(super) access: Access,
    pub(super) default: Value,
    pub(super) min: Option<Value>,
    pub(super) max: Option<Value>,
    pub(super) unit: Option<String>,
    pub(super) description: Option<String>,
}

impl Parameter {
    /// The number of a profile's first parameter, on every module.
    pub const FIRST_NUMBER: u16 = 3;

    /// Its name, which no other signal or parameter of the profile has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number by which the PLC asks for it, given by its place in the profile.
    pub fn number(&self) -> u16 {
        self.number
    }

    /// Its type; never [`DataType::Bytes`].
    pub fn data_type(&self) -> DataType {
        self.data_type
    }

    /// What the PLC may do with it.
    pub fn access(&self) -> Access {
        self.access
    }

    /// Its value at the start.
    pub fn default_value(&self) -> &Value {
        &self.default
    }

    /// Its least value, if the profile gives one.
    pub fn min(&self) -> Option<&Value> {
        self.min.as_ref()
    }

    /// Its greatest value, if the profile gives one.
    pub fn max(&self) -> Option<&Value> {
        self.max.as_ref()
    }

    /// Its unit, for people.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// What it is, for people.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }

    /// The value as the parameter would hold it, if it fits the type and the limits.
    pub(crate) fn check(&self, value: Value) -> Result<Value> {
        let invalid = |problem: String| Error::Invalid(format!("`{}`: {problem}", self.name));
        let value = self.data_type.convert(value).map_err(|error| invalid(error.to_string()))?;
        let number = value.as_f64();
        if !number.is_some_and(f64::is_finite) {
            return Err(invalid(format!("{value} is not a finite number")));
        }
        match (&self.min, &self.max) {
            (Some(min), _) if number < min.as_f64() => {
                Err(invalid(format!("{value} is below the minimum; give at least {min}")))
            }
            (_, Some(max)) if number > max.as_f64() => {
                Err(invalid(format!("{value} is above the maximum; give at most {max}")))
            }
            _ => Ok(value),
        }
    }
}
