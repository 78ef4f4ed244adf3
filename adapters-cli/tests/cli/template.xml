<?xml version="1.0" encoding="UTF-8"?>
<!-- Made up for the tests, ident numbers included. -->
<ISO15745Profile xmlns="http://www.profibus.com/GSDML/2003/11/DeviceProfile">
  <ProfileBody>
    <DeviceIdentity VendorID="0x1234" DeviceID="0x0001"><VendorName Value="Supplier"/></DeviceIdentity>
    <ApplicationProcess>
      <DeviceAccessPointList>
        <DeviceAccessPointItem ID="DAP" PhysicalSlots="0..4" FixedInSlots="0" PNIO_Version="V2.3" DNS_CompatibleName="gateway">
          <ModuleInfo><Name TextId="NAME"/></ModuleInfo>
          <UseableModules>
            <ModuleItemRef ModuleItemTarget="FOUR" AllowedInSlots="1..4"/>
            <ModuleItemRef ModuleItemTarget="EIGHT" AllowedInSlots="1..4"/>
          </UseableModules>
        </DeviceAccessPointItem>
      </DeviceAccessPointList>
      <ModuleList>
        <ModuleItem ID="FOUR" ModuleIdentNumber="0x04"><VirtualSubmoduleList><VirtualSubmoduleItem><IOData>
          <Input><DataItem DataType="Unsigned32"/></Input><Output><DataItem DataType="Unsigned32"/></Output>
        </IOData></VirtualSubmoduleItem></VirtualSubmoduleList></ModuleItem>
        <ModuleItem ID="EIGHT" ModuleIdentNumber="0x08"><VirtualSubmoduleList><VirtualSubmoduleItem><IOData>
          <Input><DataItem DataType="Unsigned64"/></Input><Output><DataItem DataType="Unsigned64"/></Output>
        </IOData></VirtualSubmoduleItem></VirtualSubmoduleList></ModuleItem>
      </ModuleList>
      <ExternalTextList><PrimaryLanguage><Text TextId="NAME" Value="Gateway"/></PrimaryLanguage></ExternalTextList>
    </ApplicationProcess>
  </ProfileBody>
</ISO15745Profile>
