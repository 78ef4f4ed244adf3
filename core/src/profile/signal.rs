use crate::{DataType, Value};

/// One value in the cyclic process data.
#[derive(Clone, Debug, PartialEq)]
pub struct Signal {
    pub(super) name: String,
    pub(super) data_type: DataType,
    pub(super) safe: Value,
    pub(super) unit: Option<String>,
    pub(super) description: Option<String>,
}

impl Signal {
    /// Its name, which no other signal or parameter of the profile has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its type.
    pub fn data_type(&self) -> DataType {
        self.data_type
    }

    /// From the PLC: what the application sees while the data is not valid.
    /// To the PLC: what is sent until the application sets it.
    pub fn safe_value(&self) -> &Value {
        &self.safe
    }

    /// Its unit, for people.
    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// What it is, for people.
    pub fn description(&self) -> Option<&str> {
        self.description.as_deref()
    }
}
