//! Exit statuses.

use kao::report::Standing;

/// How a command ends. Where several apply, the greatest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Expected,
    Unknown,
    Unexpected,
    BadInput,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Status::Expected => 0,
            Status::Unexpected => 1,
            Status::BadInput => 2,
            Status::Unknown => 3,
        }
    }
}

impl From<Standing> for Status {
    fn from(standing: Standing) -> Status {
        match standing {
            Standing::Expected => Status::Expected,
            Standing::Unknown => Status::Unknown,
            Standing::Unexpected => Status::Unexpected,
        }
    }
}
