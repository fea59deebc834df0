from django.contrib.auth.views import LoginView
from django.urls import path, re_path

from access.oidc import sign_in
from access.oidc.sign_out import SignOutView

sign_in_page = LoginView.as_view(
    template_name="access/sign_in.html", extra_context={"offers_sso": sign_in.is_offered}
)
sign_out = SignOutView.as_view()

urlpatterns = [
    path("sign-in/", sign_in_page, name="sign-in"),
    path("sign-out/", sign_out, name="sign-out"),
    # django-allauth looks these two up by their names, and with that parameter.
    re_path(
        rf"^(?P<provider_id>{sign_in.PROVIDER})/start/$", sign_in.start, name="openid_connect_login"
    ),
    re_path(
        rf"^(?P<provider_id>{sign_in.PROVIDER})/callback/$",
        sign_in.callback,
        name="openid_connect_callback",
    ),
]
