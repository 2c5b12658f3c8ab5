"""What visitors may send, with its bounds. Pages and the API take the same parameters."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator

from phylodb.network.graph import View
from phylodb.network.normal import Form, chosen_form
from phylodb.web.limits import LIMITS

# The metrics that the index serves; any other would scan every stored topology.
IndexedMetric = Literal[
    "mu", "mu-extended", "nested", "edge-mu", "edge-mu-extended", "edge-mu-orchard"
]
Words = Annotated[str, Field(max_length=500)]
Several = Annotated[list[Words], Field(max_length=20, default_factory=list)]
NetworkText = Annotated[
    str,
    Field(
        max_length=LIMITS.network_characters,
        description="The text of one network, a key or an accession. Never a path.",
        examples=["((a,(b)#H1),(#H1,c));"],
    ),
]
Networks = Annotated[list[NetworkText], Field(max_length=5)]
# Names joined by commas, or a list of names.
Clades = Annotated[list[str | list[Words]], Field(max_length=20)]
Burnin = Annotated[
    str | None, Field(default=None, max_length=20, description="A count, or a share such as 25%.")
]


class Parameters(BaseModel):
    @model_validator(mode="before")
    @classmethod
    def _without_blanks(cls, given: Any) -> Any:
        """A form sends its empty fields, which mean the same as absent ones."""
        if not isinstance(given, dict):
            return given
        return {
            name: [item for item in value if item != ""] if isinstance(value, list) else value
            for name, value in given.items()
            if value != ""
        }


class Paging(Parameters):
    page: int = Field(default=1, ge=1, le=1_000_000)
    size: int = Field(default=24, ge=1, le=LIMITS.page_size, description="Rows on a page.")

    @property
    def offset(self) -> int:
        return (self.page - 1) * self.size


class ArchiveSearch(Paging):
    q: Words | None = Field(default=None, description="Words in the title, authors, notes or taxa.")
    taxon: Several
    tag: Several
    classes: Several
    year: int | None = Field(default=None, ge=1, le=9999)
    doi: Words | None = None
    retracted: bool = Field(default=False, description="Include retracted entries.")


class Sampling(Parameters):
    view: View | None = None
    burnin: Burnin
    thin: int = Field(default=1, ge=1, le=1_000_000_000)


class SummaryRequest(Sampling, Paging):
    credible: float = Field(default=0.95, gt=0, le=1)


class ConsensusRequest(Sampling):
    threshold: float = Field(
        default=0.5, ge=0.01, le=1, description="The least frequency of a hybrid clade to add."
    )
    hybrids: int | None = Field(
        default=None, ge=0, le=100, description="Take this many reticulations instead."
    )


class Identity(Parameters):
    view: View | None = None
    pop_bubbles: bool = False
    as_written: bool = False

    @property
    def form(self) -> Form | None:
        asked = self.pop_bubbles or self.as_written
        return chosen_form(self.pop_bubbles, self.as_written) if asked else None


class Structure(Parameters):
    clades: Clades = Field(default=[], description="Some node has exactly these taxa below it.")
    hybrid_clades: Clades = Field(
        default=[], description="Some hybrid has exactly these taxa below it."
    )
    induces: Networks = Field(
        default=[], description="Restricted to its taxa, a topology is this network."
    )
    displays: Networks = Field(
        default=[], description="The same, once some hybrid edges are deleted."
    )

    @field_validator("clades", "hybrid_clades", "induces", "displays", mode="before")
    @classmethod
    def _as_several(cls, given: Any, field: ValidationInfo) -> Any:
        """A form has one field for each, in which semicolons part clades."""
        if not isinstance(given, str):
            return given
        parts = given.split(";") if "clades" in str(field.field_name) else [given]
        return [part for part in parts if part.strip()]

    @property
    def structure(self) -> dict[str, list[Any]]:
        """The parameters that are set."""
        return {name: value for name in Structure.model_fields if (value := getattr(self, name))}


class ListRequest(Structure, Paging):
    collection: Words | None = None
    archive: bool = Field(default=False, description="Only the archive's entries.")
    view: View | None = None
    pop_bubbles: bool = False
    burnin: Burnin
    classes: Several
    hybrids: int | None = None
    level: int | None = None
    taxa: Several


class FindRequest(Identity):
    network: NetworkText
    collection: Words | None = None


class NearRequest(Structure, FindRequest):
    k: int = Field(default=10, ge=1, le=LIMITS.k)
    within: float | None = Field(
        default=None, ge=0, le=1e9, description="Of the k, only those this near."
    )
    metric: IndexedMetric | None = None
    archive: bool = Field(
        default=False, description="Search the archive instead of the collections."
    )
    shared_taxa: bool = Field(default=False, description="Also networks on overlapping taxa.")
    penalty: float = Field(default=0, ge=0, le=1e9, description="The cost of each other taxon.")
    min_shared: int = Field(default=2, ge=1, le=LIMITS.network_nodes)


class CompareRequest(Identity):
    a: NetworkText
    b: NetworkText
