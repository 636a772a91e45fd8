libparts_a_SOURCES += \
	src/output/chrony_feed.c src/output/chrony_feed.h \
	src/output/measurement_log.c src/output/measurement_log.h \
	src/output/page_forecast.c src/output/page_forecast.h \
	src/output/page_writer.c src/output/page_writer.h \
	src/output/time_page.c src/output/time_page.h

unit_tests += \
	tests/unit/output/test_page_forecast
