"""Member files: a row for each person, or for `count` equal ones."""

from zinsfuss.tables.members.guide import MemberGuide as MemberGuide
from zinsfuss.tables.members.people import MOST_MEMBERS as MOST_MEMBERS
from zinsfuss.tables.members.people import UNKNOWN as UNKNOWN
from zinsfuss.tables.members.people import Faults as Faults
from zinsfuss.tables.members.people import Members as Members
from zinsfuss.tables.members.people import Status as Status
from zinsfuss.tables.members.reading import read_members as read_members
