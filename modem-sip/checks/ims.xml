<?xml version="1.0" encoding="UTF-8"?>
<!-- An IMS eCall, a second MSD by INFO, and a transfer. check.py fills in the MSDs. -->
<scenario name="IMS eCall">
  <send retrans="500"><![CDATA[
INVITE urn:service:test.sos.ecall SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:+9991@[local_ip]>;tag=[pid]
To: <urn:service:test.sos.ecall>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:ivs@[local_ip]:[local_port]>
Max-Forwards: 70
Recv-Info: EmergencyCallData.eCall.MSD
Call-Info: <cid:first@ivs>;purpose=EmergencyCallData.eCall.MSD
Content-Type: multipart/mixed;boundary=part
Content-Length: [len]

--part
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN IP4 [media_ip]
t=0 0
m=audio [media_port] RTP/AVP 8
a=rtpmap:8 PCMA/8000

--part
Content-Type: application/EmergencyCallData.eCall.MSD
Content-ID: <first@ivs>
Content-Disposition: by-reference;handling=optional

{first_msd}
--part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true">
    <action><ereg regexp="ack ref=.first@ivs. received=.true" search_in="msg" check_it="true" assign_to="found"/></action>
  </recv>
  <send><![CDATA[
ACK [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:+9991@[local_ip]>;tag=[pid]
To: <urn:service:test.sos.ecall>[peer_tag_param]
Call-ID: [call_id]
CSeq: 1 ACK
Contact: <sip:ivs@[local_ip]:[local_port]>
Max-Forwards: 70
Content-Length: 0

  ]]></send>
  <recv request="INFO">
    <action><ereg regexp="action=.send-data. datatype=.eCall.MSD" search_in="msg" check_it="true" assign_to="found"/></action>
  </recv>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
INFO [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:+9991@[local_ip]>;tag=[pid]
To: <urn:service:test.sos.ecall>[peer_tag_param]
Call-ID: [call_id]
CSeq: 2 INFO
Contact: <sip:ivs@[local_ip]:[local_port]>
Max-Forwards: 70
Info-Package: EmergencyCallData.eCall.MSD
Content-Disposition: Info-Package
Call-Info: <cid:second@ivs>;purpose=EmergencyCallData.eCall.MSD
Content-Type: multipart/mixed;boundary=part
Content-Length: [len]

--part
Content-Type: application/EmergencyCallData.eCall.MSD
Content-ID: <second@ivs>
Content-Disposition: by-reference

{second_msd}
--part--
  ]]></send>
  <recv response="200"/>
  <recv request="REFER">
    <action><ereg regexp="Refer-To: .sip:desk@example.invalid" search_in="msg" check_it="true" assign_to="found"/></action>
  </recv>
  <send><![CDATA[
SIP/2.0 202 Accepted
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
NOTIFY [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:+9991@[local_ip]>;tag=[pid]
To: <urn:service:test.sos.ecall>[peer_tag_param]
Call-ID: [call_id]
CSeq: 3 NOTIFY
Contact: <sip:ivs@[local_ip]:[local_port]>
Max-Forwards: 70
Event: refer
Subscription-State: terminated;reason=noresource
Content-Type: message/sipfrag
Content-Length: [len]

SIP/2.0 200 OK
  ]]></send>
  <recv response="200"/>
  <recv request="BYE"/>
  <send><![CDATA[
SIP/2.0 200 OK
[last_Via:]
[last_From:]
[last_To:]
[last_Call-ID:]
[last_CSeq:]
Content-Length: 0

  ]]></send>
</scenario>
