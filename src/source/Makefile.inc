libparts_a_SOURCES += \
	src/source/gps_filter.c src/source/gps_filter.h \
	src/source/gps_sample.c src/source/gps_sample.h \
	src/source/gps_source.c \
	src/source/gpsd_link.c src/source/gpsd_link.h \
	src/source/leap_file.c \
	src/source/leap_list.c src/source/leap_list.h \
	src/source/ntp_client.c src/source/ntp_client.h \
	src/source/ntp_server.c src/source/ntp_server.h \
	src/source/ntp_source.c \
	src/source/phc_source.c \
	src/source/ptp4l_query.c src/source/ptp4l_query.h \
	src/source/ptp4l_watch.c src/source/ptp4l_watch.h \
	src/source/source.h \
	src/source/system_source.c src/source/system_source.h

unit_tests += \
	tests/unit/source/test_leap_list \
	tests/unit/source/test_ntp_client \
	tests/unit/source/test_gps \
	tests/unit/source/test_system_source
