"""Reads numbers and dates from jsonb as `core.filters.tree` and `core.dates` do in Python.

Both give NULL for anything else, where a cast would fail the whole query.
"""

from django.db import migrations

NUMBER = r"""
CREATE FUNCTION trunkline_number(value jsonb) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
    SELECT CASE
        WHEN jsonb_typeof(value) = 'number' THEN value::numeric
        WHEN jsonb_typeof(value) = 'string'
            AND value #>> '{}' ~ '^-?(?:0|[1-9][0-9]{0,99})(?:\.[0-9]{1,100})?(?:[eE][+-]?[0-9]{1,3})?$'
        THEN (value #>> '{}')::numeric
    END
$$
"""

INSTANT = r"""
CREATE FUNCTION trunkline_instant(value jsonb) RETURNS timestamptz
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    written text := CASE WHEN jsonb_typeof(value) = 'string' THEN value #>> '{}' ELSE '' END;
    month_start timestamp;
    moment timestamp;
    clock text[];
BEGIN
    IF written !~ '^[0-9]{4}-(?:0[1-9]|1[0-2])-[0-9]{2}' OR written LIKE '0000%' THEN
        RETURN NULL;
    END IF;
    month_start := make_date(substr(written, 1, 4)::int, substr(written, 6, 2)::int, 1);
    moment := month_start + make_interval(days => substr(written, 9, 2)::int - 1);
    IF date_trunc('month', moment) <> month_start THEN
        RETURN NULL;
    END IF;
    IF written ~ '^.{10}T(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]{1,6})?Z$' THEN
        -- The form that Trunkline writes, spared the slow captures below.
        moment := moment + rtrim(substr(written, 12), 'Z')::interval;
    ELSIF length(written) > 10 THEN
        clock := regexp_match(
            substr(written, 11),
            '^[Tt ]([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?(?:[.,]([0-9]+))?'
            ' ?(?:[Zz]|([+-])([01][0-9]|2[0-3])(?::?([0-5][0-9]))?)?$'
        );
        IF clock IS NULL THEN
            RETURN NULL;
        END IF;
        moment := moment
            + format('%s:%s:%s.%s', clock[1], clock[2], coalesce(clock[3], '0'), left(coalesce(clock[4], '0'), 6))::interval
            - format('%s%s:%s', clock[5], coalesce(clock[6], '0'), coalesce(clock[7], '0'))::interval;
    END IF;
    RETURN least(greatest(moment, '0001-01-01'), '9999-12-31 23:59:59.999999') AT TIME ZONE 'UTC';
END
$$
"""


class Migration(migrations.Migration):
    dependencies = [("core", "0001_initial")]

    operations = [
        migrations.RunSQL([NUMBER], "DROP FUNCTION trunkline_number"),
        migrations.RunSQL([INSTANT], "DROP FUNCTION trunkline_instant"),
    ]
