<?xml version="1.0" encoding="UTF-8"?>
<!-- An in-band eCall. check.py makes uplink.pcap. -->
<scenario name="In-band eCall">
  <send retrans="500"><![CDATA[
INVITE urn:service:test.sos.ecall SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:+9991@[local_ip]>;tag=[pid]
To: <urn:service:test.sos.ecall>
Call-ID: [call_id]
CSeq: 1 INVITE
Contact: <sip:ivs@[local_ip]:[local_port]>
Max-Forwards: 70
Content-Type: application/sdp
Content-Length: [len]

v=0
o=- 1 1 IN IP4 [local_ip]
s=-
c=IN IP4 [media_ip]
t=0 0
m=audio [media_port] RTP/AVP 8
a=rtpmap:8 PCMA/8000
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" rrs="true"/>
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
  <nop><action><exec play_pcap_audio="uplink.pcap"/></action></nop>
  <pause milliseconds="6000"/>
  <send retrans="500"><![CDATA[
BYE [next_url] SIP/2.0
Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
From: <sip:+9991@[local_ip]>;tag=[pid]
To: <urn:service:test.sos.ecall>[peer_tag_param]
Call-ID: [call_id]
CSeq: 2 BYE
Contact: <sip:ivs@[local_ip]:[local_port]>
Max-Forwards: 70
Content-Length: 0

  ]]></send>
  <recv response="200"/>
</scenario>
