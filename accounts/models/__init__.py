"""Gathers the models of users, projects and usage."""

from accounts.models.projects import Membership, Project, ProjectPart, Role
from accounts.models.usage import Quota, Usage, Visit
from accounts.models.users import FailedSignIn, Token, User

__all__ = ["FailedSignIn", "Membership", "Project", "ProjectPart", "Quota", "Role", "Token", "Usage", "User", "Visit"]
