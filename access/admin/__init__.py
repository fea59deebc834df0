"""Users, roles and tokens in the admin."""

from allauth.account.models import EmailAddress
from allauth.socialaccount.models import SocialAccount, SocialApp, SocialToken
from django.contrib import admin

from access.admin import tokens, users

__all__ = ["tokens", "users"]

# django-allauth only speaks the protocol here, so its tables stay empty.
admin.site.unregister([EmailAddress, SocialAccount, SocialApp, SocialToken])
