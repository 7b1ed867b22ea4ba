//! What the settings say about the file of cases, and the columns that it may have.

use chrono::NaiveDate;

use crate::gis::Crs;
use crate::input::columns::Role;
use crate::input::{DateOrder, Files, Names};

/// The keys of `cases.columns`.
pub const KEYS: [&str; 11] = [
    "place", "x", "y", "position", "cases", "week", "year", "onset", "reported", "class",
    "imported",
];

#[derive(Clone, Debug)]
pub struct Source {
    pub files: Files,
    pub columns: Names,
    /// A row must have one of the values under each header.
    pub conditions: Vec<(String, Vec<String>)>,
    /// The column that tells the towns of a state apart, which the file need not have.
    pub town: Option<String>,
    pub crs: Option<Crs>,
    pub date_order: Option<DateOrder>,
    /// Of weeks that are given by their number alone.
    pub year: Option<i32>,
    pub incomplete_weeks: Option<usize>,
    /// The last day that the file speaks for, if that is after its last case.
    pub until: Option<NaiveDate>,
}

// The names that are no words are those of Brazil's SINAN, and Taiwan's in Latin letters.
pub const CASES: Role = Role::new(
    "cases",
    "cases casos ncases ncasos numcases numcasos numerocasos numbercases casosprovaveis casosconfirmados confirmedcases \
     numberconfirmedcases notificacoes quedingbinglishu count n",
);
pub const ONSET: Role = Role::new(
    "onset",
    "onset onsetdate dateonset symptomonset dtsinpri dtdiagnosticosintoma dataprimeirossintomas datainiciosintomas iniciosintomas \
     datasintomas fechainiciosintomas inisin fabingri",
);
pub const ENTERED: Role = Role::new(
    "reported",
    "dtdigita dtdigitacao datadigitacao entered entrydate dateentered fechacaptura",
);
pub const NOTIFIED: Role = Role::new(
    ENTERED.key,
    "dtnotific dtnotificacao datanotificacao notified notificationdate datenotification reported reportdate datereported \
     fechanotificacion fecnot tongbaori",
);
pub const DATE: Role = Role::new(ONSET.key, "date data fecha weekstart datainise");
pub const WEEK: Role = Role::new(
    "week",
    "sempri dssemanasintoma week epiweek isoweek yearweek semanaepidemiologica semana se semnot dssemananotificacao",
);
pub const YEAR: Role = Role::new("year", "year epiyear ano anio nuano");
pub const CLASS: Role = Role::new(
    "class",
    "classifin tpclassificacaofinal classificacaofinal classificacao finalclassification classification clasificacionfinal clasificacion status",
);
pub const IMPORTED: Role = Role::new(
    "imported",
    "imported importado shifoujingwaiyiru origin origem origen",
);
pub const LOCAL: Role = Role::new(
    "autochthonous",
    "tpautocto tpautoctoneresidencia autoctone autoctono autochthonous",
);
pub const DISEASE: Role = Role::new("disease", "idagravo cocid agravo disease doenca enfermedad");
pub const NUMBER: Role = Role::new("number", "nunotific nunotificacao numeronotificacao caseid");
pub const X: Role = Role::new("x", "zuixiaotongjiquzhongxindianx enumerationunitlong");
pub const Y: Role = Role::new("y", "zuixiaotongjiquzhongxindiany enumerationunitlat");

/// What may say where a case lives, the most telling first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clue {
    Position,
    Tract,
    Neighbourhood,
    /// The column that the user named, or one whose header says little.
    Place,
    TownCode,
    TownName,
    NeighbourhoodCode,
}

impl Clue {
    pub const ALL: [Self; 7] = [
        Self::Position,
        Self::Tract,
        Self::Neighbourhood,
        Self::Place,
        Self::TownCode,
        Self::TownName,
        Self::NeighbourhoodCode,
    ];

    /// No header here may be one that a patient's own name or number could stand under.
    pub fn role(self) -> Role {
        Role::new(
            "place",
            match self {
                Self::Position => "",
                Self::Tract => {
                    "tract tractid cdsetor codsetor setor setorcensitario geoid cvegeo ageb juzhucunlidaima villagelivingcode zuixiaotongjiqu"
                }
                Self::Neighbourhood => {
                    "nmbairro nobairroresidencia bairroresidencia nomebairro bairro barrio colonia neighbourhood neighborhood village villageliving juzhucunli"
                }
                Self::Place => "place area areaid areaname district distrito",
                Self::TownCode => {
                    "idmnresi comunicipioresidencia codmunres codigoibge codibge geocode municipiogeocodigo"
                }
                Self::TownName => "municipioresidencia municipio municipality town city cidade",
                Self::NeighbourhoodCode => "idbairro cobairroresidencia",
            },
        )
    }
}
