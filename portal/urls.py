from django.urls import path

from portal.views import browsing, customers, page, resources, services

urlpatterns = [
    path("", page(customers.start), name="search"),
    path("customer/", page(customers.customer), name="customer"),
    path("service/", page(services.service, "POST"), name="service"),
    path("service/progress/", page(services.progress), name="progress"),
    path("resource/", page(resources.resource), name="resource"),
    path("resource/customers.csv", page(resources.notices), name="notices"),
    path("outages/", page(resources.outages), name="outages"),
    path("services/", page(browsing.services), name="services"),
    path("catalog/", page(browsing.catalog), name="catalog"),
    path("catalog/specification/", page(browsing.specification), name="specification"),
]
