libparts_a_SOURCES += \
	src/source/ntp_client.c src/source/ntp_client.h \
	src/source/ntp_server.c src/source/ntp_server.h \
	src/source/ntp_source.c \
	src/source/phc_source.c \
	src/source/source.h \
	src/source/system_source.c src/source/system_source.h

unit_tests += \
	tests/unit/source/test_ntp_client \
	tests/unit/source/test_system_source
